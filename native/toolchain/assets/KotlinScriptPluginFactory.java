package org.gradle.kotlin.dsl.provider;

import javax.inject.Inject;
import org.gradle.api.initialization.dsl.ScriptHandler;
import org.gradle.api.internal.initialization.ClassLoaderScope;
import org.gradle.configuration.ScriptPlugin;
import org.gradle.configuration.ScriptPluginFactory;
import org.gradle.groovy.scripts.DelegatingScriptSource;
import org.gradle.groovy.scripts.ScriptSource;

/**
 * Gradle loads this class by name for every .kts script. The real one is in no Maven package, so the script is
 * handed back under a name that selects Groovy.
 */
public final class KotlinScriptPluginFactory implements ScriptPluginFactory {
    private final ScriptPluginFactory byFileName;

    @Inject
    public KotlinScriptPluginFactory(ScriptPluginFactory byFileName) {
        this.byFileName = byFileName;
    }

    @Override
    public ScriptPlugin create(
            ScriptSource script, ScriptHandler handler, ClassLoaderScope target, ClassLoaderScope base, boolean top) {
        return byFileName.create(new GroovyNamed(script), handler, target, base, top);
    }

    private static final class GroovyNamed extends DelegatingScriptSource {
        GroovyNamed(ScriptSource script) {
            super(script);
        }

        @Override
        public String getFileName() {
            String name = super.getFileName();
            return name.substring(0, name.length() - ".kts".length());
        }
    }
}
