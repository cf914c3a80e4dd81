package engine

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	api "github.com/osrg/gobgp/v3/api"
	"github.com/osrg/gobgp/v3/pkg/server"
)

// loop is the goroutine of a GoBGP server, which has no way to pause or to end. A hook that it calls after each
// event gives it both.
type loop struct {
	server *server.BgpServer
	errand atomic.Pointer[func()]
	ending atomic.Bool
	ended  chan struct{}
}

// loops has all that run in the process.
var loops = struct {
	sync.Mutex
	running map[*loop]bool
}{running: map[*loop]bool{}}

func startLoop(log logger) *loop {
	l := &loop{ended: make(chan struct{})}
	l.server = server.NewBgpServer(server.LoggerOption(log), server.TimingHookOption(l))
	go func() {
		defer close(l.ended)
		l.server.Serve()
	}()
	return l
}

// Observe is the hook.
func (l *loop) Observe(op server.FSMOperation, _, _ time.Duration) {
	if errand := l.errand.Swap(nil); errand != nil {
		(*errand)()
	}
	if op == server.FSMMgmtOp && l.ending.Load() {
		runtime.Goexit()
	}
}

// configure pauses all other servers meanwhile, because it writes options that they share and read without a lock.
func (l *loop) configure(global *api.Global) error {
	loops.Lock()
	defer loops.Unlock()
	var paused, nudges sync.WaitGroup
	resume := make(chan struct{})
	for other := range loops.running {
		paused.Add(1)
		other.errand.Store(new(func() {
			paused.Done()
			<-resume
		}))
		nudges.Go(func() { _, _ = other.server.GetBgp(context.Background(), &api.GetBgpRequest{}) })
	}
	paused.Wait()
	err := l.server.StartBgp(context.Background(), &api.StartBgpRequest{Global: global})
	close(resume)
	nudges.Wait()
	if err == nil {
		loops.running[l] = true
	}
	return err
}

// stop ends the server and its goroutine. The server must have a peer: only then does Stop wait for the goroutines
// of earlier peers, and only then has the hook of that call passed when it returns.
func (l *loop) stop() {
	loops.Lock()
	defer loops.Unlock()
	delete(loops.running, l)
	l.server.Stop()
	l.end()
}

func (l *loop) end() {
	l.ending.Store(true)
	l.server.Stop()
	<-l.ended
}
