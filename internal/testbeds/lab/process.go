//go:build linux

package lab

import (
	"bufio"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"sync/atomic"
)

// process is a program that must run for as long as the lab does.
type process struct {
	stopping atomic.Bool
	ended    chan struct{}
}

// start runs a process, passes what it says to the log, and reports an early end to [Lab.Failed].
func (l *Lab) start(name string, command *exec.Cmd) (*process, error) {
	messages, err := command.StderrPipe()
	if err != nil {
		return nil, err
	}
	p, started := &process{ended: make(chan struct{})}, make(chan error)
	go func() {
		defer close(p.ended)
		// The kernel sends Pdeathsig when the thread that started the process ends, so that must stay.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := command.Start()
		if started <- err; err != nil {
			return
		}
		last := l.logLines(name, messages)
		if _ = command.Wait(); !p.stopping.Load() {
			select {
			case l.failed <- fmt.Errorf("%s has ended (%v); its last message was %q", name, command.ProcessState, last):
			default: // The first failure is the cause of the others.
			}
		}
	}()
	return p, <-started
}

func (l *Lab) logLines(name string, messages io.Reader) (last string) {
	for lines := bufio.NewScanner(messages); lines.Scan(); {
		last = lines.Text()
		l.log.Debug(last, "from", name)
	}
	_, _ = io.Copy(io.Discard, messages) // A line that is too long ends the scan, and must not block the process.
	return last
}

// stop ends the process by the given means, and waits for it.
func (p *process) stop(end func() error) {
	p.stopping.Store(true)
	_ = end() // It fails only if the process has ended.
	<-p.ended
}
