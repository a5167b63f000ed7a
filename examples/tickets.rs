//! Structure-aware sampling of data that is not traffic: made-up trouble tickets.
//!
//! A ticket has a trouble code and a place in the network. Both are hierarchies, whose nodes have
//! different numbers of children. Run it with `cargo run --release --example tickets`.

use flowdrill::sample::{Axis, InputChanged, Sample, Sampler};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const TICKETS: usize = 200_000;
const SIZE: usize = 2_000;
const QUESTIONS: usize = 200;

#[derive(Clone)]
struct Ticket {
    /// Category, symptom, cause.
    trouble: [u8; 3],
    /// Region, exchange, cabinet, line.
    place: [u8; 4],
}

/// Tickets, each with the minutes of work that it took. Every call gives the same ones, as
/// reading a file again would.
fn tickets() -> impl Iterator<Item = (Ticket, u64)> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..TICKETS).map(move |_| {
        let ticket = Ticket { trouble: path(&mut random), place: path(&mut random) };
        (ticket, (10.0 / random.random_range(0.001..1.0f64).sqrt()) as u64)
    })
}

/// A walk down a tree in which each node has from 2 to 12 children, the first being the busiest.
fn path<const DEPTH: usize>(random: &mut Xoshiro256PlusPlus) -> [u8; DEPTH] {
    let mut node = DEPTH;
    [(); DEPTH].map(|()| {
        let children = 2 + node % 11;
        let child = (random.random::<f64>().powi(2) * children as f64) as usize;
        node = node * 31 + child;
        child as u8
    })
}

/// The work on one branch of the troubles, in one branch of the network.
struct Question {
    trouble: Vec<u8>,
    place: Vec<u8>,
}

impl Question {
    fn matches(&self, ticket: &Ticket) -> bool {
        ticket.trouble.starts_with(&self.trouble) && ticket.place.starts_with(&self.place)
    }
}

fn main() -> Result<(), InputChanged> {
    let all: Vec<_> = tickets().collect();
    let ask = |(number, (ticket, _)): (usize, &(Ticket, u64))| {
        let (trouble, place) = (&ticket.trouble[..1 + number % 2], &ticket.place[..1]);
        let question = Question { trouble: trouble.into(), place: place.into() };
        let matching = all.iter().filter(|(ticket, _)| question.matches(ticket));
        let truth = matching.map(|(_, minutes)| minutes).sum::<u64>() as f64;
        (question, truth)
    };
    let questions: Vec<_> = all.iter().enumerate().take(QUESTIONS).map(ask).collect();
    let error = |sample: &Sample<Ticket>| {
        let errors = questions.iter().map(|(question, truth)| {
            (sample.estimate(|ticket| question.matches(ticket)) - truth).abs()
        });
        errors.sum::<f64>() / questions.iter().map(|(_, truth)| truth).sum::<f64>()
    };

    let axes = [
        Axis::hierarchy(|ticket: &Ticket| &ticket.trouble),
        Axis::hierarchy(|ticket: &Ticket| &ticket.place),
    ];
    let sampler = Sampler::new(SIZE, 1);
    let aware = sampler.aware(&axes, tickets());
    println!("Mean error of {QUESTIONS} questions, from {SIZE} of {TICKETS} tickets:");
    for (name, sample) in [
        ("aware", &aware),
        ("aware, in two passes", &sampler.aware_in_two_passes(&axes, tickets)?),
        ("oblivious", &sampler.oblivious(tickets())),
        ("Poisson", &sampler.poisson(tickets())),
    ] {
        println!("  {name:22}{:5.1}%", 100.0 * error(sample));
    }

    let (question, truth) = &questions[0];
    let estimate = aware.estimate(|ticket| question.matches(ticket));
    println!(
        "\nTrouble {:?} in region {:?} took {truth} minutes.",
        question.trouble, question.place
    );
    if let Some(limits) = aware.interval(0.95, |ticket| question.matches(ticket)) {
        println!(
            "The sample says {estimate:.0}, and {:.0} to {:.0}.",
            limits.start(),
            limits.end()
        );
    }
    Ok(())
}
