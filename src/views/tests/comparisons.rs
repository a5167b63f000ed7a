//! How often shares miss, and how often a change is marked where there is none.

use crate::estimate::{Dimension, Grouping, Order, Reference};
use crate::filter::Filter;
use crate::flow::{Field, Flow, Weight};
use crate::sampling::float;
use crate::synthetic::generate;
use crate::testing::estimates::{dataset, scope};
use crate::testing::query;
use crate::testing::routes::Route;
use crate::testing::traffic::{ordinary, sampled, truth};
use crate::views::{Label, groups};

#[test]
fn the_limits_of_a_share_hold_the_true_share() {
    let flows: Vec<Flow> = generate(3000, 2).collect();
    let wholes = ["any", "src net 10/8", "tcp", "time 2026-03-01T14:00..14:30 and ipv4"].map(query);
    let parts = ["port 443", "port 445", "ipv4", "dst net 10/9"].map(query);
    for route in [Route::Whole, Route::Merged, Route::SideBySide] {
        let mut misses = [[0; 4]; 4];
        for seed in 0..60 {
            let all = scope(&dataset(route.summarise(&flows, 300, seed)), Weight::Flows);
            for (whole, misses) in wholes.iter().zip(&mut misses) {
                for (part, misses) in parts.iter().zip(misses) {
                    let both = Filter::all_of([whole.clone(), part.clone()]);
                    let [part_of, all_of] =
                        [&both, whole].map(|q| float(truth(&flows, q, Weight::Flows)));
                    let whole = all.narrow(whole);
                    let share = whole.share(part, &whole.narrow(part)).unwrap();
                    assert!(share.lower <= share.value && share.value <= share.upper);
                    *misses +=
                        u32::from(!(share.lower..=share.upper).contains(&(part_of / all_of)));
                }
            }
        }
        let total: u32 = misses.as_flattened().iter().sum();
        println!("{route:?}: {total} of 960 shares are missed");
        assert!(
            total <= 48 && misses.as_flattened().iter().all(|misses| *misses <= 8),
            "{misses:?}"
        );
    }
}

#[test]
fn sampling_alone_is_seldom_marked_as_a_change() {
    let flows: Vec<Flow> = generate(3000, 2).collect();
    let groupings = [Dimension::Service, "src/24".parse().unwrap()].map(|by| Grouping::new(&[by]));
    let mut rows = 0;
    let mut marked = 0;
    for seed in 0..40 {
        let [current, earlier] =
            [seed, 100 + seed].map(|seed| dataset(vec![sampled(&flows, 300, seed)]));
        let reference = Reference { dataset: Some(&earlier), period: None };
        for (weight, grouping) in
            Weight::ALL.iter().flat_map(|w| groupings.iter().map(move |g| (w, g)))
        {
            let compared = scope(&current, *weight).compared(&current, reference).unwrap();
            // The largest changes are the likeliest to be flukes.
            for item in groups(&compared, grouping, Order::Change, 10).items {
                rows += 1;
                marked += u32::from(item.measurement.change().unwrap().is_clear());
            }
        }
    }
    println!("{marked} of {rows} unchanged rows are marked");
    assert!(rows > 2000 && 100 * marked <= rows);
}

#[test]
fn rates_are_compared_and_what_vanished_is_listed() {
    let earlier = ordinary();
    // In half the time, half of the flows but none to port 22.
    let current: Vec<_> =
        earlier[..200].iter().filter(|f| f.get(Field::DstPort) != Some(22)).copied().collect();
    let [current, earlier] = [current, earlier].map(|flows| dataset(vec![sampled(&flows, 150, 0)]));
    let compared = scope(&current, Weight::Flows)
        .compared(&current, Reference { dataset: Some(&earlier), period: None });
    let by_port = Grouping::new(&[Dimension::Value(Field::DstPort)]);
    let items = groups(&compared.unwrap(), &by_port, Order::Change, 10).items;
    let marks: Vec<_> =
        items.iter().map(|item| item.measurement.change().unwrap().is_clear()).collect();
    assert_eq!(
        (&items[0].labels[0], marks),
        (&Label::Text("22".into()), vec![true, false, false, false])
    );
    assert!(items[0].measurement.change().unwrap().value < 0.0);
}
