import android.content.res.AssetManager;
import android.content.res.Configuration;
import android.content.res.Resources;
import android.content.res.TypedArray;
import android.content.res.XmlResourceParser;
import android.content.res.loader.ResourcesLoader;
import android.content.res.loader.ResourcesProvider;
import android.os.ParcelFileDescriptor;
import android.text.Spanned;
import android.util.DisplayMetrics;
import android.util.TypedValue;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.Assert;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.robolectric.android.Bootstrap;
import org.robolectric.annotation.Config;
import org.robolectric.annotation.ResourcesMode;
import org.robolectric.shadow.api.Shadow;
import org.robolectric.util.ReflectionHelpers;
import org.robolectric.util.ReflectionHelpers.ClassParameter;

/** Resolves every resource in the new APK, and in the base with the overlay in a loader, with Android 16's own code. */
@RunWith(RobolectricTestRunner.class)
@Config(sdk = 36)
@ResourcesMode(ResourcesMode.Mode.NATIVE)
public class NativeJudge {
    private static final int FIRST_QUANTITY = 0x01000004;

    @Test
    public void judge() throws Exception {
        List<String> questions = Files.readAllLines(Path.of(System.getProperty("questions")));
        Map<Integer, Integer> ids = new HashMap<>();
        App wanted = new App(System.getProperty("new"), ids);
        App patched = new App(System.getProperty("base"), Map.of());
        ResourcesLoader loader = new ResourcesLoader();
        File overlay = new File(System.getProperty("overlay"));
        loader.addProvider(ResourcesProvider.loadFromApk(ParcelFileDescriptor.open(overlay, ParcelFileDescriptor.MODE_READ_ONLY)));
        patched.resources.addLoaders(loader);
        Assert.assertEquals("ShadowNativeAssetManager", Shadow.extract(patched.assets).getClass().getSimpleName());

        Map<String, Map<Integer, String>> byType = new HashMap<>();
        List<String> differences = new ArrayList<>();
        long compared = 0;
        for (String line : questions) {
            String[] words = line.split(" ");
            if (words[0].equals("asset")) {
                String name = line.substring(6);
                if (!Arrays.equals(wanted.assets.open(name).readAllBytes(), patched.assets.open(name).readAllBytes())) {
                    differences.add(name + " differs");
                }
            } else if (!words[0].equals("config")) {
                ids.put(Integer.parseUnsignedInt(words[2]), Integer.parseUnsignedInt(words[3]));
                if (words[0].equals("resource")) {
                    byType.computeIfAbsent(words[1].split("/")[0], it -> new TreeMap<>()).put(Integer.parseUnsignedInt(words[2]), words[1]);
                }
            } else {
                wanted.configure(words[1]);
                patched.configure(words[1]);
                for (String type : Arrays.copyOfRange(words, 2, words.length)) {
                    for (var resource : byType.getOrDefault(type, Map.of()).entrySet()) {
                        String want = wanted.describe(type, resource.getKey());
                        String have = patched.describe(type, ids.get(resource.getKey()));
                        compared += want.equals("(none)") ? 0 : 1;
                        if (!want.equals(have) && differences.size() < 5) {
                            differences.add("%s in %s is %.900s%n  not %.900s".formatted(resource.getValue(), words[1], have, want));
                        }
                    }
                }
            }
        }
        Files.writeString(Path.of(System.getProperty("answer")), differences.isEmpty() ? "" + compared : String.join("\n", differences));
    }

    /** Describes resources, in the patched app's ids. */
    @SuppressWarnings("deprecation")
    private static final class App {
        final AssetManager assets = new AssetManager();
        final Resources resources;
        private final Map<Integer, Integer> ids;
        private final Map<String, String> files = new HashMap<>();

        App(String apk, Map<Integer, Integer> ids) {
            Assert.assertNotEquals(0, assets.addAssetPath(apk));
            resources = new Resources(assets, new DisplayMetrics(), new Configuration());
            this.ids = ids;
        }

        void configure(String name) {
            Configuration config = new Configuration();
            DisplayMetrics metrics = new DisplayMetrics();
            // No device has these, and every variant for them suits any.
            String qualifiers = name.replaceAll("(^|-)(default|v\\d+|anydpi|nodpi)\\b", "").replaceFirst("^-", "");
            Bootstrap.applyQualifiers(qualifiers, 36, config, metrics);
            resources.updateConfiguration(config, metrics);
        }

        String describe(String type, int id) throws Exception {
            TypedValue value = new TypedValue();
            Map<Integer, String> items = new TreeMap<>();
            try {
                switch (type) {
                    case "style" -> {
                        Resources.Theme theme = resources.newTheme();
                        theme.applyStyle(id, true);
                        int[] keys = ReflectionHelpers.callInstanceMethod(assets, "getStyleAttributes", ClassParameter.from(int.class, id));
                        for (int key : keys == null ? new int[0] : keys) {
                            items.put(translated(key), theme.resolveAttribute(key, value, false) ? text(value) : "");
                        }
                    }
                    case "array" -> {
                        TypedArray array = resources.obtainTypedArray(id);
                        for (int index = 0; index < array.length(); index++) {
                            items.put(index, array.getValue(index, value) ? text(value) : "");
                        }
                        array.recycle();
                    }
                    case "plurals" -> {
                        for (int key = FIRST_QUANTITY; key < FIRST_QUANTITY + 6; key++) {
                            items.put(key, styled(ReflectionHelpers.callInstanceMethod(assets, "getResourceBagText",
                                    ClassParameter.from(int.class, id), ClassParameter.from(int.class, key))));
                        }
                    }
                    case "attr" -> items.put(0, resources.getResourceEntryName(id));
                    default -> {
                        resources.getValue(id, value, false);
                        items.put(0, text(value));
                    }
                }
            } catch (Resources.NotFoundException missing) {
                return "(none)";
            }
            return items.toString();
        }

        private int translated(int id) {
            return ids.getOrDefault(id, id);
        }

        private String plain(int type, int data) {
            return type + ":" + (type == TypedValue.TYPE_REFERENCE || type == TypedValue.TYPE_ATTRIBUTE ? translated(data) : data);
        }

        private String text(TypedValue value) throws Exception {
            if (value.type != TypedValue.TYPE_STRING) {
                return plain(value.type, value.data);
            }
            String path = value.string.toString();
            if (!path.startsWith("res/")) {
                return styled(value.string);
            }
            String key = value.assetCookie + path;
            if (!files.containsKey(key)) {
                byte[] bytes = assets.openNonAsset(value.assetCookie, path).readAllBytes();
                boolean isCompiled = path.endsWith(".xml") && bytes[0] == 3;
                files.put(key, isCompiled ? xml(assets.openXmlResourceParser(value.assetCookie, path)) : "" + Arrays.hashCode(bytes));
            }
            return files.get(key);
        }

        private static String styled(CharSequence text) {
            StringBuilder out = new StringBuilder(String.valueOf(text));
            if (text instanceof Spanned spanned) {
                for (Object span : spanned.getSpans(0, text.length(), Object.class)) {
                    out.append(List.of(span.getClass(), spanned.getSpanStart(span), spanned.getSpanEnd(span)));
                }
            }
            return out.toString();
        }

        /** Each attribute is fetched as a view would fetch it, which fails if they are out of order. */
        private String xml(XmlResourceParser parser) throws Exception {
            StringBuilder out = new StringBuilder();
            for (int event; (event = parser.next()) != XmlResourceParser.END_DOCUMENT; ) {
                out.append(event).append(parser.getName());
                List<Integer> keys = new ArrayList<>();
                for (int index = 0; event == XmlResourceParser.START_TAG && index < parser.getAttributeCount(); index++) {
                    keys.add(parser.getAttributeNameResource(index));
                }
                keys.removeIf(key -> key == 0);
                keys.sort(Comparator.naturalOrder());
                TypedArray found = resources.obtainAttributes(parser, keys.stream().mapToInt(it -> it).toArray());
                Map<Integer, String> values = new TreeMap<>();
                for (int index = 0; index < keys.size(); index++) {
                    TypedValue value = found.peekValue(index);
                    String text = value == null ? "" : value.resourceId != 0 ? "@" + translated(value.resourceId) : text(value);
                    values.put(translated(keys.get(index)), text);
                }
                found.recycle();
                out.append(values).append(event == XmlResourceParser.START_TAG ? translated(parser.getStyleAttribute()) : 0);
            }
            return out.toString();
        }
    }
}
