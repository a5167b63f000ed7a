//! What a column or key of a text log can mean.

/// The meaning of a column or key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Src,
    Dst,
    /// The bytes sent from source to destination.
    Bytes,
    Packets,
    /// The bytes sent from destination to source.
    ReverseBytes,
    ReversePackets,
    /// All the bytes that the record counts, in one direction or in both.
    TotalBytes,
    TotalPackets,
    Proto,
    SrcPort,
    DstPort,
    IcmpType,
    IcmpCode,
    /// The type times 256 plus the code.
    IcmpTypeCode,
    Start,
    /// The day, where `Start` has only the time of day.
    Date,
    SamplingRate,
    /// IPFIX samples by taking `PacketsTaken` in a row, and then passing over `PacketsPassed`.
    PacketsTaken,
    PacketsPassed,
    EtherType,
    /// The tunnel that carried the flow.
    Tunnel,
    /// The type of the record, such as Suricata's `event_type`. Only `Format::classify` reads it.
    RecordType,
    /// A status for `Format::classify`. In CloudWatch's JSON, it is the row that an object embeds.
    Status,
    /// In seconds. This role and those after it give the fields beyond the basic six.
    Duration,
    DurationMillis,
    End,
    Router,
    Ident,
    /// An index, or a name where the log has no indices.
    InIf,
    OutIf,
    InIfName,
    OutIfName,
    /// The input or the output interface, as `Direction` says.
    Interface,
    Direction,
    SrcAs,
    DstAs,
    Flags,
    ReverseFlags,
    /// Argus's flags of the two directions, with `_` between them.
    BothFlags,
    /// Zeek's letters for what each end did.
    History,
    Tos,
    ReverseTos,
    SrcVlan,
    DstVlan,
    /// The VLAN of the link on which both directions were seen.
    Vlan,
    /// A yes or a no, or an action such as `REJECT`.
    Dropped,
    FirewallEvent,
    ForwardingStatus,
}

impl Role {
    pub const COUNT: usize = Self::ForwardingStatus as usize + 1;
    /// How many roles come before the further ones.
    pub const BASIC_COUNT: usize = Self::Duration as usize;

    /// Whether the role gives a field beyond the basic six. Those have no say in whether a file is
    /// read, or in what is counted.
    #[inline]
    pub fn is_further(self) -> bool {
        self as usize >= Self::BASIC_COUNT
    }

    /// Whether a wrong digit in the cell would change how much traffic is counted, or whose.
    pub fn is_address_or_counter(self) -> bool {
        self.is_counter() || matches!(self, Self::Src | Self::Dst)
    }

    pub fn is_counter(self) -> bool {
        use Role::*;
        matches!(
            self,
            Bytes
                | Packets
                | ReverseBytes
                | ReversePackets
                | TotalBytes
                | TotalPackets
                | SamplingRate
                | PacketsTaken
                | PacketsPassed
        )
    }
}
