//! `ResTable_config`: the devices that a value is for.

use std::fmt;

use crate::Result;
use crate::chunk::Region;

/// Equal when the qualifiers are, whichever version of the structure holds them.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Config<'data> {
    fields: &'data [u8],
}

/// A field of a few bits: its byte, its mask, and the folder names of its values from 1 up.
type Choice = (usize, u8, &'static [&'static str]);

const BEFORE_SIZES: &[Choice] = &[(15, 0x03, &["neuter", "feminine", "masculine"]), (24, 0xc0, &["ldltr", "ldrtl"])];
const BEFORE_DENSITY: &[Choice] = &[
    (24, 0x0f, &["small", "normal", "large", "xlarge"]),
    (24, 0x30, &["notlong", "long"]),
    (44, 0x03, &["notround", "round"]),
    (45, 0x03, &["nowidecg", "widecg"]),
    (45, 0x0c, &["lowdr", "highdr"]),
    (8, 0xff, &["port", "land", "square"]),
    (25, 0x0f, &["normal", "desk", "car", "television", "appliance", "watch", "vrheadset"]),
    (25, 0x30, &["notnight", "night"]),
];
const AFTER_DENSITY: &[Choice] = &[
    (9, 0xff, &["notouch", "stylus", "finger"]),
    (14, 0x03, &["keysexposed", "keyshidden", "keyssoft"]),
    (12, 0xff, &["nokeys", "qwerty", "12key"]),
    (14, 0x0c, &["navexposed", "navhidden"]),
    (13, 0xff, &["nonav", "dpad", "trackball", "wheel"]),
];

impl<'data> Config<'data> {
    pub(super) fn parse(region: Region<'data>) -> Result<Self> {
        let region = region.named("configuration");
        let fields = region.slice(0, region.u32(0)? as usize)?.tail(4)?.bytes;
        let used = fields.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Ok(Self { fields: &fields[..used] })
    }

    /// The structure after its size field, without trailing zeros.
    pub fn bytes(&self) -> &'data [u8] {
        self.fields
    }

    pub fn is_default(&self) -> bool {
        self.fields.is_empty()
    }

    /// Whether it prefers a screen density. Any density can serve any device.
    pub fn has_density(&self) -> bool {
        self.word(10) != 0
    }

    /// Whether each names a language, and no device takes both.
    pub fn excludes(&self, other: &Config<'_>) -> bool {
        // Android takes both codes of Filipino for one.
        let language = |config: &Config<'_>| match &*config.locale_code(4, b'a') {
            "fil" => "tl".to_owned(),
            code => code.to_owned(),
        };
        let (own, theirs) = (language(self), language(other));
        !own.is_empty() && !theirs.is_empty() && own != theirs
    }

    fn byte(&self, at: usize) -> u8 {
        self.fields.get(at).copied().unwrap_or(0)
    }

    fn word(&self, at: usize) -> u16 {
        u16::from_le_bytes([self.byte(at), self.byte(at + 1)])
    }

    fn number(&self, at: usize, prefix: &str, suffix: &str) -> Option<String> {
        Some(self.word(at)).filter(|&number| number != 0).map(|number| format!("{prefix}{number}{suffix}"))
    }

    fn choices(&self, choices: &'static [Choice]) -> impl Iterator<Item = String> {
        choices.iter().filter_map(|&(at, mask, names)| {
            let value = usize::from((self.byte(at) & mask) >> mask.trailing_zeros());
            names.get(value.checked_sub(1)?).map(|&name| name.to_owned())
        })
    }

    fn ascii(&self, at: usize, len: usize) -> String {
        (at..at + len).map(|at| self.byte(at)).take_while(|&byte| byte != 0).map(char::from).collect()
    }

    /// Two characters, or three packed into five bits each that count from `base`.
    fn locale_code(&self, at: usize, base: u8) -> String {
        let packed = self.word(at).swap_bytes();
        if packed & 0x8000 == 0 {
            return self.ascii(at, 2);
        }
        [0, 5, 10].into_iter().map(|shift| char::from(base + (packed >> shift & 0x1f) as u8)).collect()
    }

    fn locale(&self) -> Option<String> {
        let (language, region) = (self.locale_code(4, b'a'), self.locale_code(6, b'0'));
        let script_was_computed = self.byte(48) != 0;
        let script = if script_was_computed { String::new() } else { self.ascii(32, 4) };
        let variant = self.ascii(36, 8);
        if language.is_empty() {
            None
        } else if script.is_empty() && variant.is_empty() {
            Some(if region.is_empty() { language } else { format!("{language}-r{region}") })
        } else {
            let parts = [language, script, region, variant].into_iter().filter(|part| !part.is_empty());
            Some(parts.fold("b".to_owned(), |tag, part| format!("{tag}+{part}")))
        }
    }

    fn density(&self) -> Option<String> {
        let name = match self.word(10) {
            120 => "ldpi",
            160 => "mdpi",
            213 => "tvdpi",
            240 => "hdpi",
            320 => "xhdpi",
            480 => "xxhdpi",
            640 => "xxxhdpi",
            0xfffe => "anydpi",
            0xffff => "nodpi",
            _ => return self.number(10, "", "dpi"),
        };
        Some(name.to_owned())
    }
}

/// The qualifiers as in a folder's name, such as `zh-rCN-night`, or `default`. For messages: compare with `==`.
impl fmt::Display for Config<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_default() {
            return f.write_str("default");
        }
        let mut parts: Vec<String> = Vec::new();
        parts.extend([self.number(0, "mcc", ""), self.number(2, "mnc", ""), self.locale()].into_iter().flatten());
        parts.extend(self.choices(BEFORE_SIZES));
        parts.extend([(26, "sw"), (28, "w"), (30, "h")].iter().filter_map(|&(at, name)| self.number(at, name, "dp")));
        parts.extend(self.choices(BEFORE_DENSITY));
        parts.extend(self.density());
        parts.extend(self.choices(AFTER_DENSITY));
        parts.extend(self.number(16, "", &format!("x{}", self.word(18))));
        parts.extend(self.number(20, "v", ""));
        f.write_str(&parts.join("-"))
    }
}

impl fmt::Debug for Config<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
