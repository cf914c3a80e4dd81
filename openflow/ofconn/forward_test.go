package ofconn

import (
	"bytes"
	"testing"
	"testing/synctest"
	"time"

	"lightloom/openflow"
)

func TestTheAnswersToABurstOfPacketInsLeaveInOneWrite(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{OnPacketIn: func(in *openflow.PacketIn) *openflow.PacketOut {
			return &openflow.PacketOut{InPort: in.InPort, Data: in.Data}
		}})
		conn.Listen(1)
		synctest.Wait()
		before := writes(conn)
		p.write(bytes.Repeat(p.encode(9, &openflow.PacketIn{InPort: 3, Data: []byte("frame")}), 20))
		for range 20 {
			p.expect(&openflow.PacketOut{InPort: 3, Data: []byte("frame")})
		}
		wantEqual(t, writes(conn)-before, 1)
	})
}

func TestOnlyMalformedMessagesInARowEndTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{MaxMalformed: 2})
		conn.Listen(1)
		malformed := &openflow.Unknown{Version: p.version, Number: 10}
		for range 3 {
			p.send(1, malformed)
			p.receive()
			p.stillTalks()
		}
		p.write(bytes.Repeat(p.encode(1, malformed), 2))
		<-conn.Done()
		wantError(t, conn.Err(), ErrNotOpenFlow, "2 messages in a row")
	})
}

func TestTheKeepAliveCountsFromTheLastMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		conn, p := connect(t, Config{KeepAlive: time.Minute})
		conn.Listen(1)
		<-time.After(40 * time.Second)
		p.stillTalks()
		start := time.Now()
		p.expect(&openflow.EchoRequest{})
		wantEqual(t, time.Since(start), time.Minute)
	})
}
