//! How the core's choices are spelled on the command line, and what `--help` says of each.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::estimate::Order;
use crate::filter::Tool;
use crate::flow::Weight;
use crate::input::DateOrder;
use crate::sampling::IntervalMethod;
use crate::summary::{SampleKey, Structure};
use crate::tui::RefineMode;

/// Implements [`ValueEnum`] from a line for each variant: its spelling, and any help.
macro_rules! choices {
    ($choice:ty { $($variant:ident = $name:literal $(, $help:literal)?;)+ }) => {
        impl ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),+]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name)$(.help($help))?),+
                })
            }
        }
    };
}

choices!(Weight {
    Bytes = "bytes";
    Packets = "packets";
    Flows = "flows";
});

choices!(SampleKey {
    Flow = "flow", "Each flow, with its ports and time";
    Pair = "pair", "Each pair of addresses; more accurate on addresses, and answers nothing else";
});

choices!(Structure {
    Prefix = "prefix", "Source and destination prefixes together";
    Kd = "kd", "Source and destination, cut at their medians as in the paper";
    Src = "src", "Source prefixes";
    Dst = "dst", "Destination prefixes";
    Time = "time", "Start times";
    Service = "service", "Protocol and the lower port";
});

choices!(IntervalMethod {
    Poisson = "poisson", "Exact Poisson limits; their coverage is measured";
    Chernoff = "chernoff", "Inverted Chernoff tail bounds; wider, and proven";
});

choices!(Order {
    Change = "change",
        "The largest rise or fall first; without a comparison, the heaviest or most specific";
    Size = "size", "The heaviest first";
    Key = "key", "By address, port or time";
});

choices!(DateOrder {
    Dmy = "dmy", "Day first: 31/01/2024";
    Mdy = "mdy", "Month first: 01/31/2024";
});

choices!(Tool {
    Nfdump = "nfdump";
    Tcpdump = "tcpdump";
    Flowdrill = "flowdrill";
});

choices!(RefineMode {
    Off = "off", "Nothing";
    Summaries = "summaries", "Finer summaries, and no logs";
    Auto = "auto", "Finer summaries, and the logs if they are few";
});
