//! What a column or key of a text log can mean.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Src,
    Dst,
    /// From source to destination.
    Bytes,
    Packets,
    /// From destination to source.
    ReverseBytes,
    ReversePackets,
    /// All that the record counts, in one direction or in both.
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
    /// IPFIX samples by taking so many packets in a row, and then passing over so many.
    PacketsTaken,
    PacketsPassed,
    EtherType,
    /// The tunnel that carried the flow.
    Tunnel,
    /// What sort of record this is. Only a format's own `verdict` reads it.
    WarningKind,
    /// Also for the `verdict`; in CloudWatch's JSON, it is the whole row that an object carries.
    Status,
}

impl Role {
    pub const COUNT: usize = Self::Status as usize + 1;

    /// Whether a wrong digit in the cell would change how much traffic is counted, or whose.
    pub fn is_vital(self) -> bool {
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
