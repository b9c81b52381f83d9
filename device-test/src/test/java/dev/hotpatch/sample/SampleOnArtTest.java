package dev.hotpatch.sample;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;

import java.io.File;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.Test;

/** The sample's R8 release on Android's runtime: Tinker's service installs each patch, and its loader loads it. */
public class SampleOnArtTest {
    private static final String APKS = System.getProperty("sample.apks");
    private static final String SHIPPED = APKS + "/shipped/sample-app-shipped.apk";
    private static final String FIXED = APKS + "/release/sample-app-release.apk";
    private static final String PATCH = APKS + "/tinkerPatch/release/sample-app-release-patch_signed.apk";
    /** What the screen shows. */
    private static final String LOOK = "resource=dev.hotpatch.sample:string/heading,call=dev.hotpatch.sample.Order#summary";
    private static final List<String> MENDED = List.of("Your order", "$40.00 less 25% is $30.00");

    @Test
    public void thePatchOfTinkerPatchReleaseEndsBothBugs() throws Exception {
        List<String> seen = phone(SHIPPED, LOOK, "install=" + PATCH, LOOK);

        assertEquals(List.of("Your odrer", "$40.00 less 25% is $50.00"), seen.subList(0, 2));
        assertEquals(MENDED, seen.subList(2, seen.size()));
        assertEquals(MENDED, phone(FIXED, LOOK));
    }

    @Test
    public void thePatchOfTinkerPatchUrgentMendsACartThatIsAlreadyFilled() throws Exception {
        String patch = APKS + "/tinkerPatch/urgent/sample-app-urgent-patch_signed.apk";
        String summary = "call=dev.hotpatch.sample.Order#summary";
        String oneStart = String.join(",", "call=dev.hotpatch.sample.Order#addItem", "take=" + patch, summary);

        assertEquals(
                List.of("$80.00 less 25% is $100.00", "The patch has taken effect.", "$80.00 less 25% is $60.00", MENDED.get(1)),
                phone(SHIPPED, oneStart, summary));
    }

    @Test
    public void theVerifierPassesEachClassAsItDoesInTheFix() throws Exception {
        List<String> patched = phone(SHIPPED, "install=" + PATCH, "verify=" + FIXED);

        assertEquals(phone(FIXED, "verify=" + FIXED), patched);
        assertFalse(patched.toString(), patched.stream().anyMatch(line -> line.startsWith("rejected")));
    }

    @Test
    public void anOverlayUnderTheBasesIdsEndsBothBugs() throws Exception {
        assertEquals(MENDED, phone(SHIPPED, "install=" + overlayPatch("inPlace"), LOOK));
    }

    /** Looking a resource up by its name would give the base's, as the changed one has another id. */
    @Test
    public void anOverlayInAPackageOfItsOwnEndsBothBugs() throws Exception {
        String throughCode = "call=dev.hotpatch.sample.Order#heading,call=dev.hotpatch.sample.Order#summary";
        assertEquals(MENDED, phone(SHIPPED, "install=" + overlayPatch("apart"), throughCode));
    }

    private static String overlayPatch(String name) {
        return new File(System.getProperty("sample.overlays"), name + "/patch_signed.apk").getPath();
    }

    /** The lines that an APK prints in these steps. */
    private static List<String> phone(String... apkAndSteps) throws Exception {
        List<String> command = new ArrayList<>(List.of(System.getProperty("cargo"), "run", "--quiet", "--locked"));
        command.addAll(List.of("--example", "phone", "--"));
        command.addAll(List.of(apkAndSteps));
        Process process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        assertEquals(output, 0, process.waitFor());
        return output.lines().toList();
    }
}
