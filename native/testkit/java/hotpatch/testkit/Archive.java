package hotpatch.testkit;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Set;
import java.util.TreeSet;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** A zip whose entries have unique names and are checked against their CRC when read. */
final class Archive implements AutoCloseable {
    final Path path;
    final Set<String> names = new TreeSet<>();
    private final String label;
    private final ZipFile zip;

    Archive(String label, Path path) {
        this.label = label;
        this.path = path;
        zip = Rejection.onDevice("opening " + label, () -> new ZipFile(path.toFile()));
        zip.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName)
                .forEach(name -> Rejection.require(names.add(name), "%s holds %s twice", label, name));
    }

    static String join(String folder, String name) {
        return folder.isEmpty() ? name : folder + "/" + name;
    }

    boolean has(String name) {
        return names.contains(name);
    }

    boolean isStored(String name) {
        return entry(name).getMethod() == ZipEntry.STORED;
    }

    byte[] read(String name) {
        ZipEntry entry = entry(name);
        byte[] content = Rejection.onDevice("reading " + name + " of " + label, () -> {
            try (InputStream stream = zip.getInputStream(entry)) {
                return stream.readAllBytes();
            }
        });
        Rejection.require(Digests.crc(content) == entry.getCrc(), "%s of %s has a wrong CRC", name, label);
        return content;
    }

    /** The device compares CRCs as text. */
    void requireCrc(String name, String stated) {
        String actual = Long.toString(entry(name).getCrc());
        Rejection.require(actual.equals(stated), "%s of %s has CRC %s, not the stated %s", name, label, actual, stated);
    }

    private ZipEntry entry(String name) {
        Rejection.require(has(name), "%s lacks %s", label, name);
        return zip.getEntry(name);
    }

    @Override
    public void close() throws IOException {
        zip.close();
    }
}
