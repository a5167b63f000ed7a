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
}

impl Role {
    pub const COUNT: usize = Self::Status as usize + 1;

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
