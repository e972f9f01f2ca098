//! The causal order, against sets of ancestors worked out the plain way.

use std::collections::BTreeSet;

use coterie_core::*;
use proptest::{prelude::*, sample::Index};

use crate::{key, secret};

proptest! {
    #![proptest_config(ProptestConfig::with_cases(40))]

    /// Histories wide enough for clocks of several levels, with refused runs in between.
    #[test]
    fn every_answer_matches_the_ancestor_sets(
        steps in prop::collection::vec((prop::collection::vec(any::<Index>(), 1..4), any::<bool>()), 1..250),
        pick in any::<Index>(),
    ) {
        let setup = Setup::new("G".into(), key(1), Policy::Full).sign(&secret(1), [0; 16], 0).unwrap();
        let mut chronicle = Chronicle::new(setup.last_id());
        chronicle.admit(&setup).unwrap();
        let read = Some(setup.entries()[0].id);
        let creation = chronicle.len() - 1;
        let mut ancestors: Vec<BTreeSet<usize>> = (0..=creation).map(|n| (0..n).collect()).collect();

        for (time, (picks, refused)) in (0..).zip(steps) {
            let choices = chronicle.len() - creation;
            let parents: Vec<usize> = picks.iter().map(|p| creation + p.index(choices)).collect();
            let ids = parents.iter().map(|p| chronicle.at(Seq(*p as u32)).unwrap().id()).collect();
            let mut builder = RunBuilder::new(&secret(1), ids);
            builder.push(read, time, Op::Merge).unwrap();
            if refused && time % 3 == 0 {
                builder.push(None, time, Op::Merge).unwrap();
                prop_assert!(chronicle.admit(&builder.finish()[0]).is_err());
                continue;
            }
            chronicle.admit(&builder.finish()[0]).unwrap();
            ancestors.push(parents.iter().flat_map(|p| ancestors[*p].iter().chain([p])).copied().collect());
        }

        let all = 0..ancestors.len();
        let seq = |n: usize| Seq(n as u32);
        let id = |n: usize| chronicle.at(seq(n)).unwrap().id();
        prop_assert_eq!(chronicle.len(), ancestors.len());
        for b in all.clone() {
            let before: BTreeSet<_> = all.clone().filter(|a| chronicle.precedes(seq(*a), seq(b))).collect();
            prop_assert_eq!(&before, &ancestors[b]);
        }
        let heads_of = |set: &[usize]| -> BTreeSet<EventId> {
            let followed = |a: &usize| set.iter().any(|b| ancestors[*b].contains(a));
            set.iter().filter(|a| !followed(a)).map(|a| id(*a)).collect()
        };
        prop_assert_eq!(chronicle.heads(), Vec::from_iter(heads_of(&all.clone().collect::<Vec<_>>())));

        let chosen = pick.index(ancestors.len());
        let outside = all.clone().filter(|n| *n != chosen && !ancestors[chosen].contains(n));
        prop_assert_eq!(chronicle.beyond(&chronicle.past_of(&[id(chosen)])), outside.map(seq).collect::<Vec<_>>());
        let standing: Vec<_> = all.filter(|n| *n != chosen && !ancestors[*n].contains(&chosen)).collect();
        prop_assert_eq!(BTreeSet::from_iter(chronicle.heads_before(seq(chosen))), heads_of(&standing));
    }
}
