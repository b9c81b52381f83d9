//! The few fields of an X.509 certificate that signing needs. Android checks neither its dates nor its issuer.

use super::asn1::{CONTEXT_0, Element, INTEGER, Malformed, Reader, SEQUENCE};
use super::key::{KeyFault, PublicKey};

pub struct Certificate<'data> {
    pub encoded: &'data [u8],
    pub serial: Element<'data>,
    pub issuer: Element<'data>,
    key_info: Reader<'data>,
}

impl<'data> Certificate<'data> {
    pub fn parse(reader: &mut Reader<'data>) -> Result<Self, Malformed> {
        let certificate = reader.expect(SEQUENCE)?;
        let mut fields = certificate.children().enter(SEQUENCE)?;
        let _version = fields.optional(CONTEXT_0)?;
        let (serial, _algorithm, issuer) = (fields.expect(INTEGER)?, fields.any()?, fields.expect(SEQUENCE)?);
        let (_validity, _subject, key_info) = (fields.any()?, fields.any()?, fields.enter(SEQUENCE)?);
        Ok(Self { encoded: certificate.encoded, serial, issuer, key_info })
    }

    pub fn public_key(&self) -> Result<PublicKey, KeyFault> {
        PublicKey::parse(self.key_info)
    }
}
