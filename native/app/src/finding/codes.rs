//! Each kind of finding: its stable code, its level, its effect on the device, and the remedy.

use serde::{Serialize, Serializer};

use crate::Result;

/// What a finding does to the patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// No working patch can be made.
    Fatal,
    /// The patch is refused unless the finding is waived.
    Error,
    /// The patch is made, but may not do all that was meant.
    Warning,
    /// For information.
    Note,
}

macro_rules! codes {
    ($($variant:ident $name:literal $level:ident $effect:literal $remedy:literal;)*) => {
        /// A kind of finding.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Code { $(#[doc = $effect] $variant,)* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name by which people and programs know it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub fn level(self) -> Level {
                match self { $(Self::$variant => Level::$level,)* }
            }

            /// What would happen on the device.
            pub fn effect(self) -> &'static str {
                match self { $(Self::$variant => $effect,)* }
            }

            pub fn remedy(self) -> &'static str {
                match self { $(Self::$variant => $remedy,)* }
            }
        }
    };
}

codes! {
    BaseIdMissing "base-id-missing" Fatal
        "The device matches a patch to its base by TINKER_ID, and rejects one without."
        "Build bases with the plugin and a tinkerId. If the installed app does have an id, give it as the config field TINKER_ID.";
    BaseIdUnusable "base-id-unusable" Fatal
        "No patch can state this id, so the device rejects every one."
        "Ship a full release whose tinkerId is one line, with no space at either end.";
    BaseIdDiffers "base-id-differs" Error
        "The device rejects a patch whose TINKER_ID is not that of the installed app."
        "Remove the config field TINKER_ID, or give the base that has this id.";
    BaseIdNumeric "base-id-numeric" Warning
        "A device compares the number as its own Java prints it. Android before 7 may print other digits and reject the patch, and builds whose ids round alike accept each other's patches."
        "Start later ids with a letter. The plugin does so.";
    NewIdMissing "new-id-missing" Warning
        "The patched app cannot report which fix it runs: NEW_TINKER_ID is null."
        "Build the fix with a tinkerId, or give the config field NEW_TINKER_ID.";
    IdsEqual "ids-equal" Warning
        "The id does not tell the two builds apart. If the new APK ships too, it will be offered patches that do not fit it."
        "Give each build its own tinkerId.";
    MappingForeign "mapping-foreign" Warning
        "Findings may show the wrong names, and the patch may be far larger, as the fix cannot get the base's names."
        "Give the mapping.txt that R8 wrote when it built this APK.";
    SigningKeyDiffers "signing-key-differs" Error
        "The device rejects a patch that is not signed with the installed app's certificate."
        "Sign with the key that signed the base. After a key rotation, that is the oldest key.";
    RuntimeTooOld "runtime-too-old" Warning
        "The base's release of Tinker cannot rebuild this dex from a diff, so a patch carries the whole file."
        "For small patches, ship a full release with Tinker 1.9.15 or later.";
    RuntimeUnknown "runtime-unknown" Note
        "The patch is made to suit every release that can read the base's dex files, which can cost some bytes."
        "Name the release with --runtime or tinkerPatch.runtime.";
    RuntimeDiffers "runtime-differs" Warning
        "The two releases rebuild a dex differently. The patch is made to suit both, which costs some bytes."
        "Correct or remove --runtime or tinkerPatch.runtime.";
    RuntimeBeforeAndroid14 "runtime-before-android-14" Warning
        "Android 14 and later load no dex file that such an app can write to, so no patch of code works there."
        "Ship a full release with Tinker 1.9.14.26 or later, which automatic wiring takes from tinkerPatch.tinkerVersion. Until then, deliver patches of code only to Android 13 and earlier.";
    ApkHardened "apk-hardened" Fatal
        "A packer hides the app's code, so a patch would describe the packer's files and not the fix."
        "Give both APKs as they were before hardening, and set isProtectedApp.";
    RawDexTooOld "raw-dex-below-api-14" Error
        "Android before 4.0 loads a dex only from inside a zip."
        "Set dexMode to jar.";
    ManifestChanged "manifest-changed" Error
        "Android goes on using the installed manifest, so the patched code would run without this change."
        "Undo the change, or ship a full release.";
    ManifestDiffers "manifest-differs" Warning
        "Android goes on using the installed manifest, so this change takes no effect."
        "If the fix depends on it, ship a full release.";
    ManifestValueChanged "manifest-value-changed" Error
        "Android resolved this value when the app was installed, so the manifest keeps the old one while the app's code sees the new."
        "Keep the resource's value, or ship a full release.";
    VersionNameChanged "version-name-changed" Note
        "PackageManager goes on reporting the installed version's name."
        "None is needed.";
    VersionLowered "version-lowered" Error
        "The patch would take users back to older code."
        "Check that the base and the new APK are not swapped.";
    ComponentAdded "component-added" Error
        "Android knows only the installed components, so using this one would fail."
        "Do without it, or ship a full release. For an activity that is not exported, turn on supportHotplugComponent.";
    HotplugUnsupported "hotplug-unsupported" Error
        "A new activity runs inside one of Tinker's stubs, which other apps cannot start and which has no process of its own."
        "Set android:exported to false and remove android:process, or ship a full release.";
    HotplugSettingLost "hotplug-setting-lost" Warning
        "Tinker does not read this part of a new activity's declaration, so the activity runs without it."
        "Do the same in the activity's code, or ship a full release.";
    HotplugStubsMissing "hotplug-stubs-missing" Warning
        "Tinker starts a new activity through a stub in the installed manifest, and fails without one."
        "Keep the ActivityStubs that Tinker's library adds to the manifest.";
    HotplugUnreliable "hotplug-unreliable" Warning
        "Tinker starts a new activity by hooking Android's internals, and its users report that this fails from Android 10."
        "Try the patch on Android 10 or later. It is safer to show the screen in an activity that the base declares.";
    ComponentUnpatched "component-unpatched" Warning
        "Android can run this class in a process in which Tinker loads no patch, and there the base's version runs."
        "If the fix must reach that process, ship a full release.";
    LoaderChanged "loader-changed" Error
        "Loader classes run from the base before the patch is loaded, so the change would have no effect."
        "Undo the change, or move the code into a class that the loader does not use.";
    LoaderAdded "loader-added" Error
        "The base's loader has already run and does not know this class."
        "Give the class a name outside the loader patterns, or ship a full release.";
    LoaderRemoved "loader-removed" Warning
        "The base's copy of this loader class goes on running."
        "If it must stop running, ship a full release.";
    LoaderRecompiled "loader-recompiled" Note
        "The base's loader goes on running, and the patched code needs nothing that it lacks."
        "None is needed.";
    LoaderMemberMissing "loader-member-missing" Error
        "The patched code would call the base's loader, which lacks this member, and crash."
        "Do not use it in the fix, or ship a full release.";
    LoaderMemberHidden "loader-member-hidden" Error
        "From Android 7 patched code has a class loader of its own, so using a package-private or protected part of the loader throws IllegalAccessError."
        "Make it public before the base ships. In a fix, do not use it.";
    LoaderSharesType "loader-shares-type" Error
        "From Android 7 the loader and the patched code each have their own copy of this class, so passing one between them fails."
        "List the class under dex.loader.";
    LoaderSharesState "loader-shares-state" Error
        "From Android 7 the patched code gets its own copy of this class, without the static state that the loader set."
        "List the class under dex.loader. Waive this if the patched code does not rely on that state.";
    LoaderSharesLibrary "loader-shares-library" Warning
        "From Android 7 the library belongs to the loader's class loader, so the patched code gets UnsatisfiedLinkError."
        "Load the library only from code that runs after the patch, such as the ApplicationLike. If the base's loader already loads it, ship a full release.";
    LoaderUsesClass "loader-uses-class" Warning
        "The loader runs the base's copy of this class, so no fix can change the part that it runs."
        "List the class under dex.loader, or stop using it from the loader.";
    LoaderDependencyChanged "loader-dependency-changed" Error
        "The loader goes on running the base's copy. Before Android 7 the patched code links against that copy too."
        "Leave the class as it is and put the fix in a new one, or ship a full release.";
    LoaderHelperCopied "loader-helper-copied" Note
        "The loader keeps the base's version of this class, which a compiler named. The patched code gets its own, with the suffix $hotpatch, and each class that uses it is sent again."
        "Build bases with the plugin, which gives the loader its own copies.";
    LoaderHelperShared "loader-helper-shared" Warning
        "The compiler moved loader code into a class that the app shares. Before Android 7, a fix that changes that class has to send all its users again."
        "Build bases with the plugin and its isolateLoader on, or with -dontoptimize.";
    LoaderNotInMainDex "loader-not-in-main-dex" Error
        "Before Android 5 only classes.dex is there when the loader runs."
        "Keep the class in the main dex. If the app installs multidex before it needs the class, set allowLoaderInAnyDex.";
    TinkerMissing "tinker-missing" Fatal
        "An app without Tinker's loader cannot load a patch."
        "Give the APK as it was built, before any packer, with Tinker's library and a TinkerApplication.";
    WiredTwice "wired-twice" Warning
        "If this is the app's application class, Tinker starts twice, and the app crashes once it has a patch."
        "Set tinkerPatch.wiring to manual, or make the class extend Application.";
    BaseHasNoCode "base-has-no-code" Error
        "Nothing in the installed app could load the patch."
        "Check that the base is the right APK, and not one split of it.";
    ClassDefinedTwice "class-defined-twice" Warning
        "Android uses the first definition, so the patch carries only that one."
        "Remove one of the definitions from the build.";
    ClassesMoved "classes-moved" Note
        "The patch leaves these classes in the dex files that the base has them in, at no cost."
        "None is needed.";
    NamesDrifted "names-drifted" Note
        "Each renamed class is sent again, with every class that uses it."
        "Leave alignment on. What still differs is tied down, as by a string that spells its name.";
    StoredNameChanged "stored-name-changed" Warning
        "Files, saved state and queued work that hold the old name can no longer be read back."
        "Leave alignment on. If the name still changes and the app stores it, set buildConfig.forceMapping.";
    ProtectedCodeInlined "protected-code-inlined" Warning
        "Android may have compiled the base ahead of time, with old methods inlined into callers that the patch does not replace."
        "Try the patch on a device that has run the packed app for a while.";
    PreVerified "pre-verified" Warning
        "On Android 4 this class throws IllegalAccessError when it uses the patch's class."
        "Deliver the patch only to Android 5 and later. Build later bases with guardPreVerification.";
    DexNameClash "dex-name-clash" Fatal
        "The device keeps all patched dex files in one folder, and loads every classesN.dex as the app's own."
        "Rename the file, or take it out of the dex patterns.";
    DexArchiveIncomplete "dex-archive-incomplete" Error
        "Tinker rebuilds only the classes.dex of a jar, so the patched jar lacks its other entries."
        "Take the jar out of the dex patterns, so that it travels as an asset, or ship a full release.";
    DexSentWhole "dex-sent-whole" Note
        "The device gets this dex as a whole file."
        "None is needed.";
    CustomDiffUnsupported "custom-diff-unsupported" Fatal
        "The device would take the command's diffs for bsdiff, and abandon the patch."
        "Remove customPath, or ship a full release with a newer Tinker.";
    CustomDiffUnverified "custom-diff-unverified" Warning
        "The device abandons the patch unless the app's own patcher rebuilds each file from the command's diff."
        "Try the patch on a device before it ships.";
    LibraryDiffCostly "library-diff-costly" Warning
        "The device rebuilds this library in its Java heap, and abandons the patch if that runs out."
        "Send it whole, with --send-whole or lib.sendWhole, at the price of a larger download.";
    AbiAdded "abi-added" Fatal
        "Android chose the app's ABI when it was installed, and would never load this library."
        "Build the fix for the base's ABIs.";
    LibraryRemoved "library-removed" Warning
        "A patch cannot delete a library, so the app can still load the installed one."
        "If it must not be loaded, remove the code that loads it.";
    LibraryNotLoaded "library-not-loaded" Error
        "Tinker rebuilds the file, but the app goes on loading the installed one, or fails to find a new one."
        "Call TinkerLoadLibrary.installNavitveLibraryABI in the ApplicationLike, and then load the library by name. The fix itself can add that. If the app finds the rebuilt file by other means, waive this.";
    LibraryEmpty "library-empty" Warning
        "Tinker loads no patch that holds an empty library, so this one is left out."
        "If the app needs the file, give it some content.";
    ResourceIdMoved "resource-id-moved" Error
        "The system looks ids up in the installed APK, so notifications, widgets and the launcher would get another resource."
        "Build the fix with the base's ids: the plugin does so when it is given the base.";
    ResourceIdReused "resource-id-reused" Error
        "Notifications, widgets and saved state that hold this id would get another resource."
        "Build the fix with the base's ids: the plugin does so when it is given the base.";
    ManifestResourceRemoved "manifest-resource-removed" Error
        "The installed manifest still refers to this resource, and the patched app would fail to find it."
        "Keep the resource, with tools:keep if the shrinker removes it.";
    ResourceNotCovered "resource-not-covered" Error
        "The patched resources replace the base's, and hold only what a res pattern matches. This entry would be missing."
        "Add a res pattern that matches it.";
    ResourceFileMissing "resource-file-missing" Error
        "The resource table names a file that the patched app would lack, so loading the resource throws."
        "Check the steps that rewrite the APK after it is linked, and that the patterns cover both the table and its files.";
    IgnoredEntryNeeded "ignored-entry-needed" Error
        "The device keeps the base's version of an ignored entry, which does not fit the new resources."
        "Take the entry out of ignoreChange.";
    AnimationChanged "animation-changed" Error
        "The system loads window and activity transitions from the installed APK, so it would play the old animation or fail to find a new one."
        "If only the app itself loads it, list the file under ignoreChangeWarning. Otherwise ship a full release.";
    LauncherResourceChanged "launcher-resource-changed" Warning
        "The launcher and Settings read the installed APK, so only the app itself shows the change."
        "To change it everywhere, ship a full release.";
    SystemResourceChanged "system-resource-changed" Warning
        "The system reads this from the installed APK, so only the app itself sees the change."
        "To change it everywhere, ship a full release.";
    RemoteResourceChanged "remote-resource-changed" Error
        "Notifications, widgets and shortcuts are drawn from the installed APK. A changed resource stays as it was there, and a new one crashes the app."
        "Use a resource that the base has, or pass a bitmap. Otherwise ship a full release.";
    TooManyEntries "too-many-entries" Fatal
        "Tinker's zip code counts up to 65,535 entries, so it would lose some of the app's resources."
        "Send the resources as an overlay, or ship a full release with fewer files.";
    ResourceCopyStale "resource-copy-stale" Warning
        "This entry is patched as code or as a library. Opened as an asset or a resource, it is not the new version."
        "Load it through Tinker, or let only a res pattern match it.";
    OverlayFellBack "overlay-fell-back" Warning
        "The resources travel in full mode, so the device rebuilds all of them."
        "None is needed. For an overlay, do without this change.";
    OverlayNeedsAndroid5 "overlay-needs-android-5" Error
        "A device with Android 4 cannot load the overlay, and removes the patch."
        "Deliver the patch only to Android 5 and later, or use full mode.";
    OverlayMissesContext "overlay-misses-context" Error
        "Android 4 makes such a context without the overlay, so the patched code would not find its resources there."
        "Use full mode. Waive this if the app passes each such context to Overlay.applyTo before it uses it.";
    OverlayIdChanged "overlay-id-changed" Warning
        "getIdentifier and saved ids give the old content, and notifications and widgets cannot use the new id."
        "If the app uses it in such a way, list it under overlayKeepIds. With the package id 0x7f, no id changes.";
    OverlayRuntimeMissing "overlay-runtime-missing" Fatal
        "The installed app would run the patched code without its resources."
        "Use full mode for this base. For later ones, add hotpatch-overlay-runtime and call Overlay.install.";
    OverlayRuntimeUnseen "overlay-runtime-unseen" Warning
        "Unless the app loads the overlay by its own means, it would run the patched code without its resources."
        "Use full mode for this base. For later ones, add hotpatch-overlay-runtime and call Overlay.install.";
    ChangeNotCovered "change-not-covered" Error
        "No pattern carries this change, so the device would run the rest of the fix without it."
        "Add a dex, lib or res pattern that matches it. List an asset that may stay as it is under ignoreChange.";
    ServicesChanged "services-changed" Error
        "ServiceLoader reads the installed APK, so the patched code would get the base's providers."
        "If R8 only renamed it, give both mappings. Otherwise create the provider directly, or ship a full release.";
    EntryNotPatched "entry-not-patched" Warning
        "The app goes on reading this file from the installed APK."
        "If the fix depends on it, move the content to an asset. Otherwise list it under ignoreChange.";
    EntryNameUnusable "entry-name-unusable" Fatal
        "The device would misread this name, or take it for a file of the patch itself."
        "Rename the file, or list it under ignoreChange.";
    PatchTooLarge "patch-too-large" Fatal
        "Every user would download more than the budget allows."
        "Make the fix smaller, or raise maxPatchSize.";
    NotLive "not-live" Note
        "The patch takes effect at the next start, and not in an app that is running."
        "If that is too late, make the fix in the bodies of existing methods, and ship the rest as a second patch.";
    NothingChanged "nothing-changed" Warning
        "The patch installs, and changes nothing."
        "Check that the new APK was built after the fix, and that the patterns cover it.";
    WaiverUnused "waiver-unused" Warning
        "The waiver lets nothing pass now, and could hide a later finding."
        "Remove it, or copy the subject exactly as the finding gives it.";
    MappingEmpty "mapping-empty" Warning
        "Findings show obfuscated names, and a class or member that R8 renamed cannot be recognised."
        "Give the mapping.txt that R8 wrote for that build, or give none.";
    PatternUnused "pattern-unused" Warning
        "The pattern holds nothing back. If it is misspelt, the file that it was meant for is patched."
        "Spell the entry as `unzip -l` lists it, such as assets/config.json, or remove the pattern.";
    DynamicFeature "dynamic-feature" Error
        "Tinker patches only the base APK. The installed feature keeps its old code and resources, which may use what the fix has renamed, changed or removed."
        "Ship a full release. Waive this only if the fix builds the same feature APK as the base did, or if no user has the feature.";
    StaleOutput "stale-output" Warning
        "This file is from an earlier run, and does not hold this fix."
        "Delete it, or turn that form of the patch on to replace it.";
}

impl Code {
    /// The code of this name.
    pub fn named(name: &str) -> Result<Self, UnknownCode> {
        let typed = name.trim().to_lowercase();
        let likeness = |code: &Self| strsim::jaro_winkler(&typed, code.name());
        let nearest = Self::ALL.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
        match nearest.unwrap_or(Self::ALL[0]) {
            code if code.name() == typed => Ok(code),
            nearest => Err(UnknownCode { name: name.into(), nearest }),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{name:?} is not the code of a finding. Did you mean {}?", nearest.name())]
pub struct UnknownCode {
    name: String,
    nearest: Code,
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
