//! The content of changed files, for the page.

use hotpatch_apk::Entry;
use hotpatch_app::Pair;
use hotpatch_app::resources::Resources;
use hotpatch_res::Element;

use super::report::Preview;
use super::values::push_xml;

const LARGEST: u64 = 1 << 20;
/// Of all previews together, so that the page still opens at once.
const BUDGET: u64 = 24 << 20;
const IMAGES: [(&[u8], &str); 4] =
    [(b"\x89PNG", "png"), (b"\xff\xd8\xff", "jpeg"), (b"GIF8", "gif"), (b"RIFF", "webp")];

/// Grants files a preview, in the order in which they ask.
#[derive(Default)]
pub(super) struct Budget(u64);

impl Budget {
    pub fn allows(&mut self, files: Pair<Option<&Entry>>) -> bool {
        let sizes = || files.into_iter().flatten().map(|file| file.size);
        let fits = sizes().all(|size| size <= LARGEST) && self.0 + sizes().sum::<u64>() <= BUDGET;
        self.0 += if fits { sizes().sum() } else { 0 };
        fits
    }
}

/// `None` for what a browser cannot show.
pub(super) fn preview(side: Resources<'_>, file: &Entry) -> Option<Preview> {
    let bytes = side.apk.read(file).ok()?;
    let is_image = |(magic, kind): &(&[u8], &str)| {
        bytes.starts_with(magic) && (*kind != "webp" || bytes.get(8..12) == Some(b"WEBP"))
    };
    if let Some((_, kind)) = IMAGES.into_iter().find(is_image) {
        return Some(Preview::Image(format!(
            "data:image/{kind};base64,{}",
            base64_simd::STANDARD.encode_to_string(&bytes)
        )));
    }
    if let Some(root) = bytes.starts_with(&[3, 0]).then(|| Element::parse(&bytes).ok()).flatten() {
        let mut text = String::new();
        push_xml(side, &root, 0, &mut text);
        return Some(Preview::Text(text));
    }
    String::from_utf8(bytes.into_owned()).ok().filter(|text| !text.contains('\0')).map(Preview::Text)
}
