//! Hashes that stand for something, each with a type of its own. They are the same in every unit and process.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

macro_rules! digests {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(#[serde(with = "postcard::fixint::le")] u64);

        impl Digest for $name {
            fn from_bits(bits: u64) -> Self {
                $name(bits)
            }
        }

        impl From<$name> for u64 {
            fn from(digest: $name) -> u64 {
                digest.0
            }
        }
    )*};
}

pub trait Digest: Sized + Into<u64> {
    fn from_bits(bits: u64) -> Self;

    fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self::from_bits(xxh3_64(bytes.as_ref()))
    }

    /// This, followed by `part`.
    fn and(self, part: impl Into<u64>) -> Self {
        Self::from_bits(xxh3_64_with_seed(&part.into().to_le_bytes(), self.into()))
    }

    /// As [`Digest::and`], but the order of the parts makes no difference.
    fn plus(self, part: impl Into<u64>) -> Self {
        Self::from_bits(self.into().wrapping_add(part.into()))
    }
}

digests! {
    /// An identifier, or the name of an operator.
    Word,
    /// The absolute path of a file.
    FileKey,
    /// What tells a declaration from the others in its scope.
    Identity,
    /// What a type comes to in an instantiation.
    Outcome,
    /// A function, variable or type, by the place of its first declaration.
    Entity,
    /// A namespace, with the inline and unnamed ones in it. The default is the global one.
    Space,
    /// What a macro stands for, or another state of the preprocessor.
    Value,
}
