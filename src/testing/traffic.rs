//! Small logs that are hard on a sampler, and the true answers about them.

use rand::{RngExt, SeedableRng};

use crate::filter::Filter;
use crate::flow::{Field, Flow, Weight};
use crate::sampling::Random;
use crate::summary::{Settings, Summary};

use super::{addr, summarise};

/// 400 flows in a few subnets of both families, with heavy-tailed counters.
pub fn ordinary() -> Vec<Flow> {
    let mut random = Random::seed_from_u64(1);
    let flow = |index: u64| {
        let [src, dst] = [(); 2].map(|()| {
            let [net, subnet, host] = [4, 4, 8].map(|count| random.random_range(0..count));
            match index % 5 {
                0 => addr(&format!("2001:db8:{net}:{subnet}::{host}")),
                _ => addr(&format!("10.{net}.{subnet}.{host}")),
            }
        });
        let packets = (1.0 / random.random_range(0.001..1.0)) as u64;
        Flow::new(src, dst, packets * random.random_range(40..1500))
            .with(Field::Packets, packets)
            .with(Field::Proto, [6, 6, 17][random.random_range(0..3)])
            .with(Field::SrcPort, random.random_range(1024..65536))
            .with(Field::DstPort, [22, 53, 80, 443][random.random_range(0..4)])
            .with(Field::Start, index * 1000)
    };
    (0..400).map(flow).collect()
}

/// Variants of [`ordinary`] with extreme weights or addresses, by name.
pub fn hard_cases() -> Vec<(&'static str, Vec<Flow>)> {
    let changed = |change: fn(u64, Flow) -> Flow| -> Vec<Flow> {
        (0..).zip(ordinary()).map(|(index, flow)| change(index, flow)).collect()
    };
    fn counting(flow: Flow, count: u64) -> Flow {
        flow.with(Field::Bytes, count).with(Field::Packets, count)
    }
    fn repeated(mut flow: Flow) -> Flow {
        flow.src = addr("10.1.1.1");
        flow.dst = addr("10.2.2.2");
        flow
    }
    vec![
        ("ordinary", ordinary()),
        ("all equal", changed(|_, flow| counting(flow, 7))),
        ("one giant", changed(|n, flow| if n == 17 { counting(flow, u64::MAX) } else { flow })),
        ("zeros", changed(|n, flow| if n % 3 == 0 { counting(flow, 0) } else { flow })),
        ("one pair repeated", changed(|n, flow| if n % 4 == 0 { flow } else { repeated(flow) })),
        ("sum past 2^64", changed(|n, flow| counting(flow, u64::MAX / (1 + n % 7)))),
    ]
}

/// A summary of every weight.
pub fn sampled(flows: &[Flow], size: usize, seed: u64) -> Summary {
    summarise(flows, Settings { size, seed, ..Settings::default() })
}

/// The exact weight of the flows that match `filter`.
pub fn truth(flows: &[Flow], filter: &Filter, weight: Weight) -> u128 {
    flows.iter().filter(|flow| filter.matches(flow)).map(|flow| u128::from(weight.of(flow))).sum()
}
