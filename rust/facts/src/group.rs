//! Packs one file's facts into a hashed group, and unpacks them with every reference checked.

use prost::Message;

use crate::{Declaration, FileFacts, Group, Route, compress, decompress};

impl Group {
    pub fn pack(facts: &FileFacts) -> Group {
        let body = facts.encode_to_vec();
        Group {
            path: facts.paths[0].clone(),
            hash: modscan_base::fingerprint(&body).to_le_bytes().to_vec(),
            body: compress(&body),
        }
    }

    /// Its hash, as a number that orders as the bytes do.
    pub fn key(&self) -> u128 {
        self.hash.iter().fold(0, |key, byte| key.rotate_left(8) ^ u128::from(*byte))
    }

    /// The facts in this group. Every position in them is within its table.
    pub fn unpack(&self) -> Result<FileFacts, String> {
        FileFacts::unpack(&self.path, &self.body)
    }
}

impl FileFacts {
    /// As [`Group::unpack`], given the parts of the group.
    pub fn unpack(path: &str, body: &[u8]) -> Result<FileFacts, String> {
        match decompress::<FileFacts>(body) {
            Ok(facts) if facts.paths.first().is_some_and(|own| own == path) && facts.is_consistent() => {
                Ok(facts)
            }
            Ok(_) => Err(format!("the facts of {path} refer to entries that they do not have")),
            Err(cause) => Err(format!("the facts of {path} do not decode: {cause}")),
        }
    }

    /// No facts yet about the file at `path`.
    pub fn empty(path: &str) -> FileFacts {
        FileFacts { paths: vec![path.to_owned()], usrs: vec![String::new()], ..FileFacts::default() }
    }

    fn is_consistent(&self) -> bool {
        let usr = |at: &u32| (*at as usize) < self.usrs.len();
        let path = |at: &u32| (*at as usize) < self.paths.len();
        let declarations = self.declarations.iter().enumerate().all(|(at, declaration)| {
            declaration.usrs().all(|at| usr(&at))
                && path(&declaration.path)
                && declaration.block as usize <= at
        });
        let uses = self.uses.iter().all(|used| {
            used.targets.iter().chain([&used.user, &used.through]).all(usr)
                && used.place.is_some_and(|place| path(&place.path))
                && used.origin.map_or(used.route() == Route::Direct, |origin| path(&origin.path))
                && used.vouchers.iter().chain(&used.chooser).all(path)
        });
        let handouts = self.handouts.iter().all(|handout| {
            handout.mentions.iter().map(|mention| &mention.usr).chain([&handout.from]).all(usr)
        });
        let outside = self.outside_uses.iter().all(|table| table.is_consistent(self.paths.len()))
            && self.includers.iter().all(|table| table.is_consistent());
        declarations
            && uses
            && handouts
            && outside
            && self.includes.iter().flat_map(|include| &include.definer).all(path)
            && self.ignored_marks.iter().all(|place| path(&place.path))
    }
}

impl Declaration {
    /// Its own USR and all that it refers to, by their positions.
    pub fn usrs(&self) -> impl Iterator<Item = u32> {
        [self.usr, self.semantic_parent, self.lexical_parent, self.template]
            .into_iter()
            .chain(self.overrides.iter().copied())
            .chain(self.bases.iter().map(|base| base.usr))
            .chain(self.mentions.iter().map(|mention| mention.usr))
    }
}
