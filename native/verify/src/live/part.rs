//! What `runtime/live` does with a patch, with each check that it makes on the way.

use std::collections::BTreeMap;

use hotpatch_app::apk::DexFile;
use hotpatch_app::code::{Classes, Method};
use hotpatch_app::flow::Body;
use hotpatch_app::live::HOOK;
use hotpatch_dex::opcode::{CHECK_CAST, INVOKE_STATIC};
use hotpatch_dex::operation::{Operand, Operation};
use hotpatch_meta::{LIVE_DEX, LIVE_META, LiveMeta};

use crate::device::Device;
use crate::fault::{Fault, Verdict, require};

pub struct LivePart {
    pub(super) meta: LiveMeta,
    pub(super) dex: DexFile,
}

impl LivePart {
    /// `None` if the patch has none.
    pub fn of(device: &Device<'_>) -> Verdict<Option<Self>> {
        let Some(meta) = device.meta(LIVE_META)? else { return Ok(None) };
        let (meta, bytes) = (LiveMeta::parse(&meta)?, device.payload(LIVE_DEX)?.into_owned());
        require(LiveMeta::digest_of(&bytes) == meta.dex_digest, || {
            format!("{LIVE_DEX} is not the one that was signed")
        })?;
        let installed = device.base.main_dex_entries().into_iter().map(|entry| (entry.name.clone(), entry.crc));
        require(installed.eq(meta.base.iter().cloned()), || format!("{LIVE_DEX} is for another build than the base"))?;
        let dex = DexFile::parse(device.patch.label(), LIVE_DEX, bytes)?;
        dex.validate()?;
        Ok(Some(Self { meta, dex }))
    }

    /// By the id of a prologue, the method to which its hook passes all its arguments, and whose result it gives.
    pub(super) fn hooked_twins<'a>(&self, live: &Classes<'a>) -> Verdict<BTreeMap<u32, Method<'a>>> {
        let mut twins = BTreeMap::new();
        for (id, name) in &self.meta.hooks {
            let unsound = || Fault(format!("the hook {name} does not lead to a fixed method"));
            let class = live.get(name.as_bytes()).ok_or_else(unsound)?;
            let &[member] = &class.members()?.virtual_methods[..] else { return Err(unsound()) };
            let call = Method { class, member };
            if !call.has_code() || class.class()?.supertypes().ne([HOOK]) {
                return Err(unsound());
            }
            let twin = passed_to(&Body::of(call)?).map(|id| live.method(class.file, id)).transpose()?.flatten();
            require(twins.insert(*id, twin.ok_or_else(unsound)?).is_none(), || format!("two hooks have the id {id}"))?;
        }
        Ok(twins)
    }
}

fn passed_to(body: &Body<'_>) -> Option<u32> {
    let is_cast = |step: &&Operation<'_>| matches!(step, Operation::Compute(it) if it.opcode == CHECK_CAST);
    let steps: Vec<&Operation<'_>> = body.steps.iter().map(|step| &step.operation).skip_while(is_cast).collect();
    let call = match steps[..] {
        [Operation::Compute(call), Operation::Return(None)] => call,
        [Operation::Compute(call), Operation::Receive { to }, Operation::Return(Some(Operand::Register(from)))]
            if to == from =>
        {
            call
        }
        _ => return None,
    };
    let passes_all = body.arguments[1..].iter().map(|&it| Operand::Register(it)).eq(call.inputs.iter().copied());
    call.reference.filter(|_| call.opcode == INVOKE_STATIC && passes_all).map(|(_, method)| method)
}
