//! The fields beyond the basic six.

use crate::testing::further_fields;

use super::*;

impl Found {
    fn further(&self) -> Vec<String> {
        self.flows.iter().map(further_fields).collect()
    }
}

/// A table of one TCP flow with these further titles and cells.
fn table(titles: &str, cells: &str) -> String {
    format!("ts,src,dst,proto,bytes,{titles}\n1772373600,10.0.0.1,10.0.0.2,6,100,{cells}\n")
}

#[test]
fn fields_are_read_by_their_own_names_or_by_columns() {
    let titles = Field::further().map(Field::name).collect::<Vec<_>>().join(",");
    let cells = "1.25,2001:db8::1,edge,7,wan0,4200000000,64496,SA,184,10,20,true";
    let expected =
        ["duration=1250 router=2001:db8::1 ident=edge in_if=7 out_if=wan0 src_as=4200000000 \
         dst_as=64496 flags=SA tos=184 src_vlan=10 dst_vlan=20 dropped=yes"];
    assert_eq!(read(table(&titles, cells)).quiet().further(), expected);
    let columns = Field::further().zip(6..).map(|(field, at)| format!("{}={at}", field.name()));
    let options = with_columns(&columns.collect::<Vec<_>>().join(","));
    let unnamed = table("a,b,c,d,e,f,g,h,i,j,k,l", cells);
    assert_eq!(read_with(unnamed, &options).quiet().further(), expected);
}

#[test]
fn a_duration_is_in_seconds_unless_its_name_says_otherwise() {
    for (titles, cells) in [
        ("duration", "1.250"),
        ("duration", "1.25e0"),
        ("duration_ms", "1250"),
        ("end", "1772373601.250"),
        ("end,duration", "1772373609,1.250999"),
    ] {
        assert_eq!(read(table(titles, cells)).quiet().further(), ["duration=1250"], "{cells}");
    }
    assert_eq!(read("src;dst;bytes;duration\n::1;::2;5;1,250\n").further(), ["duration=1250"]);
    let by_user = read_with(table("duration,took", "9,1250"), &with_columns("duration_ms=took"));
    assert_eq!(by_user.further(), ["duration=1250"]);
}

#[test]
fn placeholders_are_missing_without_a_note() {
    let titles = "end,router,ident,src_as,dst_as,src_vlan,action";
    let found = read(table(titles, "0,0.0.0.0,none,0,4294967295,4294967295,logged"));
    assert_eq!(found.quiet().further(), [""]);
}

#[test]
fn a_bad_value_costs_only_itself() {
    let text =
        table("duration,in_if,src_as,flags,tos,vlan", "-1,4294967296,4294967297,up,256,5000");
    let found = read(text).noted(WarningKind::Caveat, 7, &["many flows have no source AS"]);
    assert_eq!((found.bytes(), found.further()), (vec![100], vec![String::new()]));
    let object = |router: &[u8]| {
        [br#"{"src":"::1","dst":"::2","bytes":5,"router":"#, router, b"}\n"].concat()
    };
    let objects = [&b"\"a\""[..], b"\"\xff\"", b"{\"ip\":[[]]}", b"NaN"].map(object);
    assert_eq!(read(objects.concat()).quiet().bytes(), [5; 4]);
}

#[test]
fn further_cells_do_not_settle_how_counts_and_starts_are_read() {
    let found = read("src,dst,bytes,duration\n::1,::2,\"1,500\",\"0,5\"\n");
    assert_eq!(found.bytes(), [1500]);
    let found = read("src,dst,bytes,ts,end\n::1,::2,5,01/02/2024 10:00,13/02/2024 10:00\n");
    assert!(
        found.noted(WarningKind::UnreadField, 1, &["ambiguous"]).values(Field::Start).is_empty()
    );
}

#[test]
fn nfdump_gives_the_same_fields_with_or_without_a_header() {
    let header = "ts,te,td,sa,da,sp,dp,pr,flg,fwd,stos,ipkt,ibyt,opkt,obyt,in,out,sas,das,smk,dmk,\
        dtos,dir,nh,nhb,svln,dvln,ismc,odmc,idmc,osmc,mpls1,mpls2,mpls3,mpls4,mpls5,mpls6,mpls7,\
        mpls8,mpls9,mpls10,cl,sl,al,ra,eng,exid,tr\n";
    let row = |seconds, interfaces, vlans, router| {
        format!(
            "2026-03-01 16:00:00,2026-03-01 16:00:01,{seconds},10.0.0.1,10.0.0.2,1,2,TCP,...A..S.,\
             129,8,1,60,0,0,{interfaces},64496,0,0,0,4,0,::,::,{vlans},{}{router},0/0,1,0\n",
            "0,".repeat(17)
        )
    };
    let rows = row("1.250", "3,0", "10,0", "192.0.2.9")
        + &row("18446744073709552.000", "0,0", "0,0", "0.0.0.0");
    for text in [header.to_owned() + &rows, rows] {
        assert_eq!(
            read(text).quiet().further(),
            [
                "duration=1250 router=192.0.2.9 in_if=3 out_if=0 src_as=64496 flags=SA tos=8 \
                 src_vlan=10 dst_vlan=0 dropped=yes",
                "src_as=64496 flags=SA tos=8 dropped=yes",
            ]
        );
    }
}

#[test]
fn each_tool_gives_its_fields() {
    let cases: [(&str, &[&str]); 9] = [
        (
            r#"{"export_sysid":1,"ident":"edge","first":"2026-03-01T16:00:00.000","last":"2026-03-01T16:00:02.500",
            "proto":17,"tcp_flags":"...A....","src4_addr":"10.0.0.1","dst4_addr":"10.0.0.2","in_bytes":5,
            "input_snmp":1,"output_snmp":2,"ip6_router":"2001:db8::9","src_vlan":0,"vlanID":7,"event":"DENIED"}"#,
            &[
                "duration=2500 router=2001:db8::9 ident=edge in_if=1 out_if=2 src_vlan=7 dropped=yes",
            ],
        ),
        (
            r#"{"sampler_address":"192.0.2.9","time_flow_start_ns":1772373600000000000,"time_flow_end_ns":1772373601000000000,
            "src_addr":"::1","dst_addr":"::2","bytes":5,"proto":"TCP","in_if":1,"out_if":2,"src_as":0,"dst_as":65551,
            "tcp_flags":194,"ip_tos":0,"src_vlan":0,"dst_vlan":0,"vlan_id":0,"forwarding_status":0}"#,
            &["duration=1000 router=192.0.2.9 in_if=1 out_if=2 dst_as=65551 flags=SEC tos=0"],
        ),
        (
            r#"{"event_type":"purge","writer_id":"w","peer_ip_src":"192.0.2.9","ip_src":"::1","ip_dst":"::2","bytes":5,
            "iface_in":1,"iface_out":2,"peer_as_src":1,"as_src":64496,"tcp_flags":["ACK", "FIN"],"fwd_status":"DROPPED ACL deny"}"#,
            &["router=192.0.2.9 in_if=1 out_if=2 src_as=64496 flags=FA dropped=yes"],
        ),
        (
            r#"{"event_type":"flow","host":"ids","in_iface":"et0\/1","vlan":[10,20],"src_ip":"::1","dest_ip":"::2","proto":"TCP",
            "flow":{"bytes_toserver":5,"bytes_toclient":6,"start":"2026-03-01T14:00:00Z","end":"2026-03-01T14:00:03Z","action":"drop"},
            "tcp":{"tcp_flags":"16","tcp_flags_ts":"06","tcp_flags_tc":"12"}}"#,
            &[
                "duration=3000 router=ids in_if=et0/1 flags=SR src_vlan=10 dst_vlan=10 dropped=yes",
                "duration=3000 router=ids out_if=et0/1 flags=SA src_vlan=10 dst_vlan=10 dropped=yes",
            ],
        ),
        (
            r#"{"id.orig_h":"::1","id.resp_h":"::2","proto":"tcp","duration":2.1e-3,"conn_state":"REJ","history":"Sr",
            "orig_ip_bytes":60,"resp_ip_bytes":40}"#,
            &["duration=2 flags=S", "duration=2 flags=R"],
        ),
        (
            "SrcId,Dur,Flgs,Proto,SrcAddr,Sport,DstAddr,State,sTos,dTos,SrcBytes,DstBytes\n\
             192.0.2.9,0.5, e  ,tcp,::1,1,::2,FSPA_RA,8,16,5,6\n\
             0.0.0.0,0, e  ,tcp,::1,1,::2,RST,,,5,0\n",
            &[
                "duration=500 router=192.0.2.9 flags=FSPA tos=8",
                "duration=500 router=192.0.2.9 flags=RA tos=16",
                "duration=0",
            ],
        ),
        (
            "sIP|dIP|pro|bytes|flags|duration|in|out|sen|\n::1|::2|6|5|FS PA   |1.250|1|2| S1|\n",
            &["duration=1250 router=S1 in_if=1 out_if=2 flags=FSPA"],
        ),
        (
            "interface-id srcaddr dstaddr bytes start end action flow-direction\n\
             eni-1 ::1 ::2 5 1772373600 1772373660 REJECT ingress\n\
             eni-1 ::2 ::1 5 1772373600 1772373600 ACCEPT egress\n",
            &[
                "duration=60000 router=eni-1 in_if=eni-1 dropped=yes",
                "duration=0 router=eni-1 out_if=eni-1 dropped=no",
            ],
        ),
        (
            r#"{"source":{"ip":"::1","bytes":5,"as":{"number":64496}},"destination":{"ip":"::2"},
            "netflow":{"exporter":{"address":"192.0.2.9:2055"},"ingress_interface":4,"tcp_control_bits":2}}"#,
            &["router=192.0.2.9 in_if=4 src_as=64496 flags=S"],
        ),
    ];
    for (text, expected) in cases {
        // Repeated, so that the fast paths read it too.
        let text = format!("{}\n", text.replace("\n            ", "").trim_end()).repeat(4);
        assert_eq!(read(text).quiet().further(), expected.repeat(4));
    }
}

#[test]
fn aws_flags_come_with_a_caveat() {
    let found = read("interface-id srcaddr dstaddr bytes tcp-flags\neni-1 ::1 ::2 5 3\n");
    assert_eq!(found.noted(WarningKind::Caveat, 1, &["ACK"]).further(), ["router=eni-1 flags=FS"]);
}

#[test]
fn an_interface_name_names_the_index_beside_it_or_else_stands_for_one() {
    let found = read(table("router,in_if,in_if_name,out_if_name", "0.0.0.9,3,uplink,wan"));
    assert_eq!(found.further(), ["router=0.0.0.9 in_if=3 out_if=wan"]);
    assert_eq!(Vec::from_iter(found.report.interface_names), [((9, 3), "uplink".into())]);
    let nfdump = "firstSeen,srcAddr,dstAddr,bytes,routerIP,input,inIfName\n,::1,::2,5,::9,3,any\n";
    assert!(read(nfdump).report.interface_names.is_empty());
}
