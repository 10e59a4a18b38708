//! Uses and handouts, as they are recorded.

use modscan_facts::{Reach, Route};
use serde::{Deserialize, Serialize};

use super::{
    catalog::{EntityId, mentions::Mention, sites::Site},
    text::files::FileId,
};

/// A file, a template or macro, and what that gives to the code of the file.
pub type Handout = (FileId, EntityId, Mention);

#[derive(Clone, Debug)]
pub struct Use {
    /// More than one: the candidates of an unresolved call.
    pub targets: Vec<EntityId>,
    pub site: Site,
    pub route: Route,
    pub manner: Manner,
}

/// How a use gets at its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Manner {
    pub as_base: bool,
    #[serde(with = "as_number")]
    pub reach: Reach,
    /// See `through` in proto/facts.proto.
    pub through: Option<EntityId>,
}

mod as_number {
    use modscan_facts::Reach;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(reach: &Reach, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_i32((*reach).into())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Reach, D::Error> {
        Reach::try_from(i32::deserialize(from)?).map_err(D::Error::custom)
    }
}
