//! The names of Android's attributes that styles set most often. An app's table holds only their ids.

use hotpatch_res::ResourceId;

#[rustfmt::skip]
const NAMES: &[(u16, &str)] = &[
    (0x0031, "colorBackground"), (0x0034, "textAppearance"), (0x0036, "textColorPrimary"),
    (0x0038, "textColorSecondary"), (0x0054, "windowBackground"), (0x0056, "windowNoTitle"),
    (0x0057, "windowIsFloating"), (0x0058, "windowIsTranslucent"), (0x0095, "textSize"), (0x0096, "typeface"),
    (0x0097, "textStyle"), (0x0098, "textColor"), (0x009a, "textColorHint"), (0x009b, "textColorLink"),
    (0x00ab, "ellipsize"), (0x00ae, "windowAnimationStyle"), (0x00af, "gravity"), (0x00b3, "layout_gravity"),
    (0x00c4, "orientation"), (0x00d4, "background"), (0x00d5, "padding"), (0x00d6, "paddingLeft"),
    (0x00d7, "paddingTop"), (0x00d8, "paddingRight"), (0x00d9, "paddingBottom"), (0x00da, "focusable"),
    (0x00dc, "visibility"), (0x00dd, "fitsSystemWindows"), (0x00e5, "clickable"), (0x00f4, "layout_width"),
    (0x00f5, "layout_height"), (0x00f6, "layout_margin"), (0x00f7, "layout_marginLeft"), (0x00f8, "layout_marginTop"),
    (0x00f9, "layout_marginRight"), (0x00fa, "layout_marginBottom"), (0x0109, "foreground"), (0x0119, "src"),
    (0x011d, "scaleType"), (0x011f, "maxWidth"), (0x0120, "maxHeight"), (0x0121, "tint"), (0x013f, "minWidth"),
    (0x0140, "minHeight"), (0x014f, "text"), (0x0150, "hint"), (0x0153, "maxLines"), (0x0154, "lines"),
    (0x015d, "singleLine"), (0x015f, "includeFontPadding"), (0x0181, "layout_weight"), (0x020d, "windowFullscreen"),
    (0x0217, "lineSpacingExtra"), (0x0218, "lineSpacingMultiplier"), (0x0220, "inputType"),
    (0x022b, "windowSoftInputMode"), (0x031f, "alpha"), (0x038c, "textAllCaps"), (0x03ac, "fontFamily"),
    (0x03b1, "textAlignment"), (0x03b3, "paddingStart"), (0x03b4, "paddingEnd"), (0x03b5, "layout_marginStart"),
    (0x03b6, "layout_marginEnd"), (0x0433, "colorPrimary"), (0x0434, "colorPrimaryDark"), (0x0435, "colorAccent"),
    (0x0440, "elevation"), (0x0451, "statusBarColor"), (0x0452, "navigationBarColor"), (0x046b, "backgroundTint"),
    (0x04b6, "letterSpacing"), (0x04e0, "windowLightStatusBar"),
];

pub(super) fn android_attribute(id: ResourceId) -> Option<String> {
    let (_, name) = NAMES.iter().find(|&&(entry, _)| id == ResourceId::new(1, 1, entry))?;
    Some(format!("android:{name}"))
}
