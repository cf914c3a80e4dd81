"""A learning switch for os-ken, to run as a slice's controller. It knows nothing of slices.

    osken-manager --ofp-listen-host 127.0.0.1 --ofp-tcp-listen-port 7000 examples/research/switch.py

It floods what it has not learnt, so give it switches that form no loop.
"""

from os_ken.base.app_manager import OSKenApp
from os_ken.controller import ofp_event
from os_ken.controller.handler import CONFIG_DISPATCHER, MAIN_DISPATCHER, set_ev_cls
from os_ken.lib.packet import ethernet
from os_ken.ofproto import ofproto_v1_3


def add_flow(switch, priority, port, **match):
    wire = switch.ofproto_parser
    output = wire.OFPInstructionActions(switch.ofproto.OFPIT_APPLY_ACTIONS, [wire.OFPActionOutput(port)])
    switch.send_msg(wire.OFPFlowMod(switch, priority=priority, match=wire.OFPMatch(**match), instructions=[output]))


class LearningSwitch(OSKenApp):
    OFP_VERSIONS = [ofproto_v1_3.OFP_VERSION]

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.ports = {}

    @set_ev_cls(ofp_event.EventOFPSwitchFeatures, CONFIG_DISPATCHER)
    def greet(self, event):
        switch = event.msg.datapath
        add_flow(switch, 0, switch.ofproto.OFPP_CONTROLLER)

    @set_ev_cls(ofp_event.EventOFPPacketIn, MAIN_DISPATCHER)
    def learn(self, event):
        message, switch = event.msg, event.msg.datapath
        wire, in_port = switch.ofproto_parser, message.match["in_port"]
        frame, _, _ = ethernet.ethernet.parser(message.data)
        self.ports[switch.id, frame.src] = in_port
        port = self.ports.get((switch.id, frame.dst), switch.ofproto.OFPP_FLOOD)
        if port != switch.ofproto.OFPP_FLOOD:
            add_flow(switch, 1, port, eth_src=frame.src, eth_dst=frame.dst)
        switch.send_msg(wire.OFPPacketOut(switch, message.buffer_id, in_port, [wire.OFPActionOutput(port)], message.data))
