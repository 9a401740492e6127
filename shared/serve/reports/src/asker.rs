//! Who asks, and the one rule for which videos and channels they see in a list.

use crate::store::Listing;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Asker {
    #[default]
    Admin,
    Channel(String),
    Public,
}

impl Asker {
    pub fn channel(&self) -> Option<&str> {
        if let Self::Channel(id) = self { Some(id) } else { None }
    }

    /// Whether they may read its reports, as against seeing it in a list.
    pub fn owns(&self, listing: &Listing) -> bool {
        *self == Self::Admin || self.channel().is_some_and(|id| listing.owner.as_deref() == Some(id))
    }

    pub fn sees(&self, listing: &Listing) -> bool {
        listing.is_public || self.owns(listing)
    }
}
