package dev.hotpatch.update;

import android.util.Base64;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.PublicKey;
import java.security.Signature;
import java.security.SignatureException;
import java.util.ArrayList;
import java.util.List;
import org.json.JSONArray;
import org.json.JSONException;
import org.json.JSONObject;

/** An {@code index.json} that the app's own key has signed. */
final class Index {
    static final int LARGEST = 64 << 10;

    private static final int FORMAT = 1;
    private static final String BEFORE_SIGNATURE = "{\"signature\":\"";
    private static final String BEFORE_INDEX = "\",\"index\":";
    private static final String PURPOSE = "hotpatch index\n";

    final String application;
    final String base;
    final long sequence;
    /** The newest first. */
    final List<Offer> offers = new ArrayList<>();

    Index(String file, PublicKey key) throws Setback, GeneralSecurityException, JSONException {
        JSONObject index = new JSONObject(signedPart(file.trim(), key));
        if (index.getInt("format") != FORMAT) {
            throw new Setback("the index has a format that this app does not know.");
        }
        application = index.getString("application");
        base = index.getString("base");
        sequence = index.getLong("sequence");
        JSONArray patches = index.getJSONArray("patches");
        for (int place = patches.length() - 1; place >= 0; place--) {
            JSONObject it = patches.getJSONObject(place);
            offers.add(new Offer(it.getString("sha256"), it.getString("md5"), it.getLong("size"), it.getDouble("share"), it.getString("state")));
        }
    }

    /** Takes null too. */
    boolean withdraws(String md5) {
        for (Offer offer : offers) {
            if (offer.md5.equals(md5)) {
                return offer.isWithdrawn;
            }
        }
        return false;
    }

    private static String signedPart(String file, PublicKey key) throws Setback, GeneralSecurityException {
        int end = file.indexOf(BEFORE_INDEX, BEFORE_SIGNATURE.length());
        if (!file.startsWith(BEFORE_SIGNATURE) || end < 0 || !file.endsWith("}")) {
            throw new Setback("the server's answer is no index. The network may want a login.");
        }
        String json = file.substring(end + BEFORE_INDEX.length(), file.length() - 1);
        Signature verifier = Signature.getInstance("SHA256with" + (key.getAlgorithm().equals("EC") ? "ECDSA" : key.getAlgorithm()));
        verifier.initVerify(key);
        verifier.update((PURPOSE + json).getBytes(StandardCharsets.UTF_8));
        try {
            if (verifier.verify(Base64.decode(file.substring(BEFORE_SIGNATURE.length(), end), Base64.DEFAULT))) {
                return json;
            }
        } catch (SignatureException | IllegalArgumentException malformed) {
            // It is as good as wrong.
        }
        throw new Setback("the index was altered, or is not signed with this app's key.");
    }
}
