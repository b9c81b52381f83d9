//! Fixes to the Compose app of the plugin's tests, each made to the base alone.

use crate::project::{Edit, Project, Tools, repository};

const SCREEN: &str = "app/src/main/kotlin/ex/shop/MainActivity.kt";
const CART: &str = "cart/src/main/kotlin/ex/cart/Cart.kt";
const VERSIONS: &str = "gradle/libs.versions.toml";
const MODULES: [&str; 2] = ["app/build.gradle.kts", "cart/build.gradle.kts"];

const AUDIT: &str = r#"package ex.shop

class Audit(private val tag: String) : Runnable {
    private var count = 0

    override fun run() {
        android.util.Log.i(tag, "Paid ${++count} times")
    }
}
"#;

const GIFT_OPTION: &str = r#"package ex.shop

import androidx.compose.foundation.layout.Row
import androidx.compose.material3.*
import androidx.compose.runtime.*
import androidx.compose.ui.res.stringResource

@Composable
fun GiftOption() {
    var isGift by remember { mutableStateOf(false) }
    Row {
        Checkbox(isGift, onCheckedChange = { isGift = it })
        Text(stringResource(R.string.gift))
    }
}
"#;

const FIXES: [(&str, &[Edit]); 5] = [
    ("One line of Kotlin", &[(CART, "sum - price", "sum + price")]),
    (
        "A few added lines in a composable",
        &[(SCREEN, "Button(onClick", "if (total < 0) {\nText(\"Refund: ${-total}\")\n}\nButton(onClick")],
    ),
    (
        "A new class and a lambda",
        &[
            ("app/src/main/kotlin/ex/shop/Audit.kt", "", AUDIT),
            (SCREEN, "onClick = onPay", r#"onClick = { Thread(Audit("shop")).start(); onPay() }"#),
        ],
    ),
    ("A changed suspend function", &[(CART, "        yield()", "        yield()\nif (prices.isEmpty()) yield()")]),
    (
        "A new composable with the app's first `Checkbox`",
        &[
            ("app/src/main/kotlin/ex/shop/GiftOption.kt", "", GIFT_OPTION),
            ("app/src/main/res/values/gift.xml", "", r#"<resources><string name="gift">Wrap it</string></resources>"#),
            (SCREEN, "Button(onClick", "GiftOption()\nButton(onClick"),
        ],
    ),
];

/// The libraries of 2024, for an Android plugin that is too old for today's.
const OLDER: [Edit; 6] = [
    (VERSIONS, "2.3.21", "2.0.20"),
    (VERSIONS, "1.12.4", "1.9.0"),
    (VERSIONS, "2026.03.00", "2024.06.00"),
    (VERSIONS, "1.10.1", "1.8.1"),
    (MODULES[0], "compileSdk = 36", "compileSdk = 34"),
    (MODULES[1], "compileSdk = 36", "compileSdk = 34"),
];

/// The size of the base, and each fix with that of its signed patch.
pub fn with_plugin(tools: &Tools) -> (u64, Vec<(&'static str, u64)>) {
    let project = Project::new("compose", "gradle-plugin/src/test/compose", tools);
    let properties = format!(
        "org.gradle.jvmargs=-Xmx4g -XX:MaxMetaspaceSize=1g -XX:+UseParallelGC\nandroid.useAndroidX=true\n\
         kotlin.compiler.execution.strategy=in-process\npluginRepository={}\n",
        repository().display()
    );
    project.replace("gradle.properties", "", &properties);
    project.replace(VERSIONS, "@AGP@", &tools.agp);
    project.replace(VERSIONS, "@HOTPATCH@", env!("CARGO_PKG_VERSION"));
    if !tools.has_agp(8, 9) {
        project.edit(&OLDER);
    }
    for module in MODULES.into_iter().filter(|_| !tools.has_agp(9, 0)) {
        project.replace(module, "// From AGP 9, Kotlin is built in.", r#"kotlin("android")"#);
    }
    project.build(&["tinkerArchiveRelease"]);
    let base = project.size_of("app/build/outputs/apk/release/app-release.apk");
    project.replace(MODULES[0], r#"tinkerId = "1.0.0""#, r#"tinkerId = "1.0.0-fix""#);
    let patches = FIXES.map(|(name, edits)| {
        project.edit(edits);
        project.build(&["tinkerPatchRelease", "--baseline=1.0.0"]);
        project.undo(edits);
        (name, project.size_of("app/build/outputs/apk/tinkerPatch/release/app-release-patch_signed.apk"))
    });
    (base, patches.into())
}
