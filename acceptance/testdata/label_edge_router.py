"""An os-ken application for one switch with four tables: filter, pop, route, switch."""

from os_ken.base import app_manager
from os_ken.controller import ofp_event
from os_ken.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.ofproto import ofproto_v1_3

ROUTER, LABEL, MPLS, IPV4 = "02:00:00:00:00:fe", 100, 0x8847, 0x0800
NEIGHBOURS = [("10.0.1.0", "02:00:00:00:01:01", 2), ("10.0.2.0", "02:00:00:00:02:01", 3)]


class LabelEdgeRouter(app_manager.OSKenApp):
    OFP_VERSIONS = [ofproto_v1_3.OFP_VERSION]

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def fill(self, event):
        switch = event.msg.datapath
        parser = switch.ofproto_parser

        def add(table, actions, **match):
            instructions = [parser.OFPInstructionActions(ofproto_v1_3.OFPIT_APPLY_ACTIONS, actions)]
            if table < 3:
                instructions.append(parser.OFPInstructionGotoTable(table + 1))
            switch.send_msg(
                parser.OFPFlowMod(switch, table_id=table, match=parser.OFPMatch(**match), instructions=instructions))

        add(0, [], eth_dst=ROUTER, eth_type=MPLS)
        add(1, [parser.OFPActionPopMpls(IPV4)], eth_type=MPLS, mpls_label=LABEL, mpls_bos=1)
        for prefix, address, port in NEIGHBOURS:
            add(2, [parser.OFPActionSetField(eth_dst=address), parser.OFPActionDecNwTtl()],
                eth_type=IPV4, ipv4_dst=(prefix, "255.255.255.0"))
            add(3, [parser.OFPActionOutput(port)], eth_dst=address)
        switch.send_msg(parser.OFPTableFeaturesStatsRequest(switch))

    @set_ev_cls(ofp_event.EventOFPTableFeaturesStatsReply, [CONFIG_DISPATCHER, MAIN_DISPATCHER])
    def tell(self, event):
        print("tables:", *(table.name.decode() for table in event.msg.body), flush=True)
