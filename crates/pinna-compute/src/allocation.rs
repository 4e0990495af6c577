//! Which graphics cards a Slurm job was given. Slurm tells CUDA, but Vulkan shows every card that
//! the job can open.

/// Whether each card may be used, from the cards' PCI addresses and Slurm's list, such as `1,3`.
///
/// Slurm numbers a node's cards in the order of those addresses. A job that sees no more cards than
/// it was given has been fenced in, so all of them are its own.
pub(crate) fn allotted(addresses: &[String], list: &str) -> Vec<bool> {
    let given: Option<Vec<usize>> =
        list.split(',').map(|number| number.trim().parse().ok()).collect();
    let Some(given) = given.filter(|given| given.len() < addresses.len()) else {
        return vec![true; addresses.len()];
    };
    let number = |card: usize| {
        (0..addresses.len())
            .filter(|&other| (&addresses[other], other) < (&addresses[card], card))
            .count()
    };
    (0..addresses.len()).map(|card| given.contains(&number(card))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_gets_the_cards_that_slurm_numbers_by_address() {
        let addresses = ["0000:c1:00.0", "0000:01:00.0", "0000:41:00.0"].map(String::from);
        assert_eq!(allotted(&addresses, "2"), [true, false, false]);
        assert_eq!(allotted(&addresses, "0,1"), [false, true, true]);
        assert_eq!(allotted(&addresses[..1], "3"), [true]);
        assert_eq!(allotted(&addresses, ""), [true; 3]);
    }
}
