package org.gradle.initialization;

import java.util.List;
import org.gradle.internal.classloader.FilteringClassLoader;

/**
 * The engine keeps all of Gradle in one class loader. Its own version of this class therefore cannot describe the
 * loaders of a worker process, which tasks such as validatePlugins need.
 */
public final class FlatClassLoaderRegistry implements ClassLoaderRegistry {
    private static final List<String> API_PACKAGES = List.of(
            "groovy", "javax.inject", "kotlin", "org.apache.groovy", "org.apache.tools.ant", "org.codehaus.groovy",
            "org.gradle", "org.slf4j");

    private final ClassLoader engine;

    public FlatClassLoaderRegistry(ClassLoader engine) {
        this.engine = engine;
    }

    @Override
    public FilteringClassLoader.Spec getGradleApiFilterSpec() {
        FilteringClassLoader.Spec api = new FilteringClassLoader.Spec();
        API_PACKAGES.forEach(api::allowPackage);
        return api;
    }

    /** Adds no jars: a worker starts with the whole engine. */
    @Override
    public MixInLegacyTypesClassLoader.Spec getGradleWorkerExtensionSpec() {
        return new MixInLegacyTypesClassLoader.Spec("worker-extensions", List.of());
    }

    @Override
    public ClassLoader getGradleApiClassLoader() {
        return engine;
    }

    @Override
    public ClassLoader getGradleCoreApiClassLoader() {
        return engine;
    }

    @Override
    public ClassLoader getPluginsClassLoader() {
        return engine;
    }

    @Override
    public ClassLoader getRuntimeClassLoader() {
        return engine;
    }
}
