//! The total weight of an action in one state, found without listing its combinations.

use super::Form;
use super::error::Result;
use super::guard::{Enabled, Slot};
use super::row::Offers;

#[derive(Clone, Copy, Default)]
pub(super) struct Outflow {
    pub(super) whole: f64,
    /// Without self-loops. Those of a synchronized action stay in unless there is nothing else.
    pub(super) moving: f64,
}

impl Form {
    /// The outflow of some enabled commands of one action. It finds every fault that listing their
    /// transitions would.
    pub(super) fn outflow(
        &self,
        slots: &[Slot],
        words: &[u64],
        offers: &mut Offers,
    ) -> Result<Outflow> {
        if slots.is_empty() || !self.gather(slots, words, offers)? {
            return Ok(Outflow::default());
        }
        let (mut whole, mut moving) = (1.0, 0.0);
        for party in offers.parties() {
            for offer in party {
                let moves = self.code(offer).moves(&self.variables, words);
                let fault = || self.update(offer).fault(&self.variables, words);
                moving += offer.weight * f64::from(moves.ok_or_else(fault)?);
            }
            whole *= party.iter().map(|offer| offer.weight).sum::<f64>();
        }
        Ok(Outflow { whole, moving: if slots[0].alone || moving == 0.0 { moving } else { whole } })
    }

    /// Fails if a guard, weight or update is faulty in this state.
    pub(super) fn check(&self, words: &[u64]) -> Result<()> {
        let (mut enabled, mut offers) = (Enabled::new(), Offers::default());
        self.guards.list(words, &mut enabled)?;
        let mut units = enabled.chunk_by(|a, b| a.action == b.action && !a.alone);
        units.try_for_each(|slots| self.outflow(slots, words, &mut offers).map(drop))
    }
}
