//! Gives the file's values their meaning.

use std::collections::BTreeMap;
use std::path::Path;

use super::Overrides;
use super::error::Remark;
use super::schema::Setting;
use super::values::Values;
use crate::Request;
use crate::finding::Code;
use crate::request::{CustomDiff, DexMode, DexSettings, LibSettings, Password, ResSettings, Signing, Waiver};

/// `sevenZipPath` is accepted and unused: compression is built in.
pub fn request(values: &Values<'_>, overrides: Overrides, warnings: &mut Vec<Remark>) -> Result<Request, Remark> {
    let ark_hot = values.text(Setting::ArkHotPath).zip(values.text(Setting::ArkHotName));
    Ok(Request {
        ignore_warning: switch(values, Setting::IgnoreWarning)?,
        waivers: waivers(values)?,
        allow_loader_in_any_dex: switch(values, Setting::AllowLoaderInAnyDex)?,
        remove_loader_for_all_dex: switch(values, Setting::RemoveLoaderForAllDex)?,
        is_protected_app: switch(values, Setting::IsProtectedApp)?,
        support_hotplug_component: switch(values, Setting::SupportHotplugComponent)?,
        dex: DexSettings {
            mode: dex_mode(values, warnings),
            pattern: patterns(values, Setting::DexPattern)?,
            loader: list(values, Setting::Loader),
            ignore_warning_loader: list(values, Setting::LoaderIgnoreChange),
        },
        lib: LibSettings { pattern: patterns(values, Setting::LibPattern)?, ..LibSettings::default() },
        res: ResSettings {
            pattern: patterns(values, Setting::ResPattern)?,
            ignore_change: list(values, Setting::ResIgnoreChange),
            ignore_change_warning: list(values, Setting::ResIgnoreChangeWarning),
            large_mod_size: large_mod_size(values)?,
            mode: match values.last(Setting::ResMode) {
                Some(value) => value.text.parse().map_err(|_| value.rejected("Write full or overlay"))?,
                None => Default::default(),
            },
            overlay_package_id: values.text(Setting::OverlayPackageId).map(String::from),
            overlay_keep_ids: list(values, Setting::OverlayKeepIds),
        },
        package_fields: package_fields(values)?,
        ark_hot_patch: ark_hot.map(|(folder, name)| Path::new(folder).join(name)),
        custom_diff: custom_diff(values, overrides.custom_path.as_deref(), warnings),
        signing: match overrides.signing {
            Some(signing) => Some(signing),
            None => signing(values, warnings)?,
        },
        skip_seven_zip: switch(values, Setting::SkipSevenZip)?,
        max_patch_size: max_patch_size(values)?,
        ..Request::default()
    })
}

/// Tinker reads `yes` as false, which its writer cannot have meant, so only words that mean false may pass.
fn switch(values: &Values<'_>, setting: Setting) -> Result<bool, Remark> {
    let Some(value) = values.last(setting) else { return Ok(false) };
    match value.text.to_lowercase().as_str() {
        "true" => Ok(true),
        "false" | "no" | "off" | "0" | "" => Ok(false),
        _ => Err(value.rejected("Write true or false")),
    }
}

fn dex_mode(values: &Values<'_>, warnings: &mut Vec<Remark>) -> DexMode {
    let Some(value) = values.last(Setting::DexMode) else { return DexMode::Jar };
    match value.text.to_lowercase().as_str() {
        "raw" => return DexMode::Raw,
        "jar" => {}
        _ => warnings.push(value.rejected("That is neither raw nor jar, so jar is used")),
    }
    DexMode::Jar
}

fn list(values: &Values<'_>, setting: Setting) -> Vec<String> {
    values.all(setting).filter(|value| !value.text.is_empty()).map(|value| value.text.to_owned()).collect()
}

fn patterns(values: &Values<'_>, setting: Setting) -> Result<Vec<String>, Remark> {
    match values.all(setting).find(|value| value.text.is_empty()) {
        Some(empty) => Err(empty.rejected("Give a pattern, or remove the element")),
        None => Ok(list(values, setting)),
    }
}

fn large_mod_size(values: &Values<'_>) -> Result<i64, Remark> {
    let Some(value) = values.last(Setting::LargeModSize) else { return Ok(ResSettings::default().large_mod_size) };
    let size = value.text.parse().ok().filter(|&size| size > 0);
    size.ok_or_else(|| value.rejected("Write a positive whole number of KiB, such as 100"))
}

fn max_patch_size(values: &Values<'_>) -> Result<Option<String>, Remark> {
    let Some(value) = values.last(Setting::MaxPatchSize).filter(|it| !it.text.is_empty()) else { return Ok(None) };
    hotpatch_pipeline::open::parse_size(value.text)
        .map_err(|_| value.rejected("Write a size such as 4096 or 300 KB"))?;
    Ok(Some(value.text.into()))
}

fn package_fields(values: &Values<'_>) -> Result<BTreeMap<String, String>, Remark> {
    let fields = values.all(Setting::ConfigField).map(|field| match field.name {
        "" => Err(Remark::at(field.line, "<configField> has no name. Write <configField name=\"...\" value=\"...\"/>")),
        name => Ok((name.to_owned(), field.text.to_owned())),
    });
    fields.collect()
}

fn waivers(values: &Values<'_>) -> Result<Vec<Waiver>, Remark> {
    let waivers = values.all(Setting::Waive).map(|waiver| {
        if waiver.name.is_empty() || waiver.text.is_empty() {
            return Err(Remark::at(
                waiver.line,
                "<waive> is incomplete. Write <waive name=\"CODE\" value=\"SUBJECT\"/>",
            ));
        }
        let code = Code::named(waiver.name).map_err(|unknown| Remark::at(waiver.line, unknown.to_string()))?;
        Ok(Waiver { code: code.name().into(), subject: waiver.text.into() })
    });
    waivers.collect()
}

fn custom_diff(values: &Values<'_>, command: Option<&str>, warnings: &mut Vec<Remark>) -> Option<CustomDiff> {
    let command = command.or(values.text(Setting::CustomPath)).filter(|command| !command.is_empty())?;
    let Some(arguments) = values.text(Setting::CustomPathArgs) else {
        warnings.push(Remark::general("it has no <customPathArgs>, so the custom diff command is not used"));
        return None;
    };
    Some(CustomDiff { command: command.to_owned(), arguments: arguments.to_owned() })
}

fn signing(values: &Values<'_>, warnings: &mut Vec<Remark>) -> Result<Option<Signing>, Remark> {
    if !switch(values, Setting::UseSign)? {
        if let (None, Some(keystore)) = (values.last(Setting::UseSign), values.last(Setting::StorePath)) {
            let text =
                "the keystore is not used. To sign, put <useSign value=\"true\"/> inside <issue id=\"property\">";
            warnings.push(Remark::at(keystore.line, text));
        }
        return Ok(None);
    }
    let required = |setting: Setting| {
        values.text(setting).ok_or_else(|| {
            let tag = setting.tag();
            Remark::general(format!(
                "useSign is true, but <issue id=\"sign\"> gives no <{tag}>. Add it, or turn useSign off"
            ))
        })
    };
    let store_file = required(Setting::StorePath)?.into();
    let store_password = required(Setting::StorePassword)?;
    Ok(Some(Signing {
        store_file,
        store_password: Password(store_password.to_owned()),
        key_alias: required(Setting::Alias)?.to_owned(),
        key_password: Password(values.text(Setting::KeyPassword).unwrap_or(store_password).to_owned()),
    }))
}
