//! The file's sections and settings, and what a misspelt one was meant to be.

/// Defines [`Setting`] and its spellings together, so that neither can miss a row.
macro_rules! settings {
    ($($section:literal { $($variant:ident = $tag:literal),+ $(,)? })+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Setting { $($($variant,)+)+ }

        /// The values of `<issue id>`.
        pub const SECTIONS: &[&str] = &[$($section),+];
        const ALL: &[Setting] = &[$($(Setting::$variant,)+)+];

        impl Setting {
            pub fn section(self) -> &'static str {
                match self { $($(Self::$variant)|+ => $section,)+ }
            }

            pub fn tag(self) -> &'static str {
                match self { $($(Self::$variant => $tag,)+)+ }
            }
        }
    };
}

settings! {
    "property" {
        IgnoreWarning = "ignoreWarning",
        Waive = "waive",
        AllowLoaderInAnyDex = "allowLoaderInAnyDex",
        RemoveLoaderForAllDex = "removeLoaderForAllDex",
        IsProtectedApp = "isProtectedApp",
        SupportHotplugComponent = "supportHotplugComponent",
        UseSign = "useSign",
        SevenZipPath = "sevenZipPath",
        SkipSevenZip = "skipSevenZip",
        MaxPatchSize = "maxPatchSize",
        CustomPath = "customPath",
        CustomPathArgs = "customPathArgs",
    }
    "dex" { DexMode = "dexMode", DexPattern = "pattern", Loader = "loader", LoaderIgnoreChange = "ignoreChange" }
    "lib" { LibPattern = "pattern" }
    "resource" {
        ResPattern = "pattern",
        ResIgnoreChange = "ignoreChange",
        ResIgnoreChangeWarning = "ignoreChangeWarning",
        LargeModSize = "largeModSize",
        ResMode = "mode",
        OverlayPackageId = "overlayPackageId",
        OverlayKeepIds = "overlayKeepIds",
    }
    "packageConfig" { ConfigField = "configField" }
    "sign" { StorePath = "path", StorePassword = "storepass", KeyPassword = "keypass", Alias = "alias" }
    "arkHot" { ArkHotPath = "path", ArkHotName = "name" }
}

/// Gradle's names for settings that this file spells quite differently.
const GRADLE_NAMES: &[(&str, Setting)] = &[
    ("ignoreWarningLoader", Setting::LoaderIgnoreChange),
    ("storeFile", Setting::StorePath),
    ("keyAlias", Setting::Alias),
];

impl Setting {
    pub fn find(section: &str, tag: &str) -> Option<Self> {
        ALL.iter().copied().find(|setting| setting.section() == section && setting.tag() == tag)
    }

    /// The setting most like `tag`, from `section` unless another has a closer one.
    pub fn nearest(section: &str, tag: &str) -> Option<Self> {
        let spellings = ALL.iter().map(|&setting| (setting.tag(), setting)).chain(GRADLE_NAMES.iter().copied());
        let ranked = spellings.map(|(name, setting)| (likeness(tag, name), setting.section() == section, setting));
        let (likeness, _, setting) = ranked.max_by_key(|&(likeness, is_here, _)| (likeness, is_here))?;
        (likeness >= CLOSE_ENOUGH).then_some(setting)
    }
}

pub fn nearest_section(id: &str) -> Option<&'static str> {
    let nearest = SECTIONS.iter().copied().max_by_key(|section| likeness(id, section));
    nearest.filter(|section| likeness(id, section) >= CLOSE_ENOUGH)
}

const CLOSE_ENOUGH: u8 = 75;

/// From 0 to 100.
fn likeness(typed: &str, known: &str) -> u8 {
    (strsim::jaro_winkler(&typed.to_lowercase(), &known.to_lowercase()) * 100.0) as u8
}
