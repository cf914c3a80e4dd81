// Package beside runs a translator of virtual networks next to one switch. It gets its plan from the controller's API
// and keeps it on disk, so that tenants go on while the controller is down.
package beside

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/cmd/lightloom/internal/verb"
	"lightloom/controller"
	"lightloom/internal/durable"
	"lightloom/internal/problem"
	"lightloom/internal/wait"
	"lightloom/packetvisor"
	"lightloom/packetvisor/virtual"
	"lightloom/topology"
)

const (
	// firstPatience is how long a start waits for the controller before it goes by the plan on disk.
	firstPatience = 2 * time.Second
	// retryPause follows a call that has failed, and newsDelay gathers changes into one call.
	retryPause, newsDelay = time.Second, 20 * time.Millisecond
)

var errDismissed = errors.New("the controller has taken the switch back")

// Config is what a translator runs with.
type Config struct {
	// Switch is a node or a datapath id.
	Switch, Dir string
	// The translator dials Bridge, unless that is nil, and takes the switch's call on Listener, unless that is.
	Bridge   net.Addr
	Listener net.Listener
	// Connect finds the controller's API.
	Connect func() (client.Client, error)
	Log     *slog.Logger
}

// kept is what is on disk.
type kept struct {
	Switch string `json:"switch"`
	controller.TranslatorOrders
}

type process struct {
	Config
	translator *packetvisor.Translator
	changed    wait.Bell
	// id is the switch's datapath id. named is closed once that is known, and reached when the switch has answered.
	id               topology.DatapathID
	named, reached   chan struct{}
	naming, reaching sync.Once
	// revision is that of the plan, if there is one.
	revision string
	// isKnown says that the controller has been told of the translator.
	isKnown bool
}

// Run works until ctx ends, or the controller takes the switch back. The entries stay.
func Run(ctx context.Context, config Config) (err error) {
	p := &process{
		Config: config, changed: wait.NewBell(), named: make(chan struct{}), reached: make(chan struct{}),
	}
	p.translator, err = packetvisor.OpenTranslator(packetvisor.TranslatorConfig{
		Dir: config.Dir, Changed: p.changed.Ring,
		Log: func(level slog.Level, message string, attributes ...any) {
			config.Log.Log(ctx, level, message, attributes...)
		},
	})
	if err != nil {
		return err
	}
	lock := flock.New(filepath.Join(config.Dir, "lock"))
	if isOurs, err := lock.TryLock(); err != nil || !isOurs {
		return errors.Join(fmt.Errorf("%s is in use; each translator needs a folder of its own", config.Dir), err)
	}
	defer lock.Close()
	last, err := p.readKept()
	if err != nil {
		return err
	}
	var parts sync.WaitGroup
	defer parts.Wait()
	running, stop := context.WithCancel(ctx)
	defer stop()
	parts.Go(func() { p.translator.Run(running) })
	parts.Go(func() { p.keepSwitch(running) })
	if err = p.keepInTouch(ctx, last); !errors.Is(err, errDismissed) {
		return err
	}
	p.Log.Info("the controller has taken the switch back")
	<-p.translator.Follow(&virtual.Plan{Beside: new(topology.DatapathID)}) // It lets go without a word to the switch.
	return os.Remove(p.keptPath())
}

func (p *process) keptPath() string { return filepath.Join(p.Dir, "plan.json") }

// readKept returns nothing from a new folder.
func (p *process) readKept() (last kept, _ error) {
	text, err := os.ReadFile(p.keptPath())
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return last, nil
	case err != nil:
		return last, err
	case json.Unmarshal(text, &last) != nil || last.Plan == nil || last.Plan.Beside == nil:
		return last, fmt.Errorf("%s is damaged; delete it to get the plan from the controller again", p.keptPath())
	case last.Switch != p.Switch:
		return last, fmt.Errorf("%s is that of the translator beside %s; give each its own --data", p.Dir, last.Switch)
	}
	p.isKnown = true
	return last, nil
}

// keepInTouch asks the controller first, since the plan on disk may be one that has been replaced. A refusal ends a
// translator that has no plan, and one that has goes on with it.
func (p *process) keepInTouch(ctx context.Context, last kept) error {
	first := ctx
	if last.Plan != nil {
		var cancel func()
		first, cancel = context.WithTimeout(ctx, firstPatience)
		defer cancel()
	}
	wasHeard := true
	for err := p.call(first, 0); ctx.Err() == nil; err = p.call(ctx, controller.TranslatorSyncTime) {
		refusal, refused := errors.AsType[*client.Refusal](err)
		switch {
		case err == nil:
			wasHeard = true
			continue
		case refused && refusal.Code == problem.NotFound && p.isKnown:
			return errDismissed
		case refused && refusal.Status < http.StatusTooManyRequests && !p.isKnown:
			return err
		case p.revision == "" && last.Plan != nil:
			p.follow(ctx, last.TranslatorOrders)
		}
		if wasHeard {
			p.Log.Warn("the controller cannot be asked, so the translator goes on with the plan that it has, if any",
				"cause", err)
		}
		wasHeard = false
		pause(ctx, retryPause)
	}
	return nil
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

func (p *process) name(id topology.DatapathID) {
	p.naming.Do(func() {
		p.id = id
		close(p.named)
	})
}

// register takes the switch only once it has answered, since the central translator then lets go of it.
func (p *process) register(ctx context.Context, c client.Client) error {
	request := verb.Request("POST /translators")
	request.Body, request.Query = controller.TranslatorRequest{Switch: p.Switch}, url.Values{"dry_run": {"true"}}
	planned, err := client.Call[controller.Translator](ctx, c, request)
	if err != nil {
		return err
	}
	id, err := topology.ParseDatapathID(planned.DatapathID)
	if err != nil {
		return fmt.Errorf("the datapath id of %s: %w", p.Switch, err)
	}
	p.name(id)
	p.Log.Info("waiting for the switch", "switch", p.Switch)
	select {
	case <-p.reached:
	case <-ctx.Done():
	}
	request.Query = nil
	_, err = client.Call[controller.Translator](ctx, c, request)
	return err
}

// call returns when there is another plan, news for the controller, or the wait is over.
func (p *process) call(ctx context.Context, wait time.Duration) error {
	c, err := p.Connect()
	if err == nil && !p.isKnown {
		err = p.register(ctx, c)
	}
	if err != nil {
		return err
	}
	p.isKnown = true
	news := controller.TranslatorNews{Revision: p.revision, Certificate: p.translator.Certificate()}
	if p.revision != "" {
		news.Report = p.translator.Reports()[p.id]
	}
	waiting, interrupt := context.WithCancel(ctx)
	defer interrupt()
	go func() {
		select {
		case <-waiting.Done():
		case <-p.changed:
			pause(waiting, newsDelay)
			if waiting.Err() != nil {
				p.changed.Ring() // The next call may have left before it.
			}
			interrupt()
		}
	}()
	request := verb.Request("POST /translators/{name}/sync", p.Switch)
	request.Body, request.Wait = news, wait
	orders, err := client.Call[controller.TranslatorOrders](waiting, c, request)
	if err != nil && waiting.Err() != nil && ctx.Err() == nil {
		return nil
	} else if err != nil || orders.Plan == nil {
		return err
	}
	text, _ := json.Marshal(kept{p.Switch, orders}) // It has just been JSON.
	if err := durable.WriteFile(p.keptPath(), text); err != nil {
		p.Log.Error("the plan cannot be kept for a start without the controller", "cause", err)
	}
	p.follow(ctx, orders)
	return nil
}

func (p *process) follow(ctx context.Context, orders controller.TranslatorOrders) {
	select {
	case <-p.translator.Follow(orders.Plan):
	case <-ctx.Done():
	}
	p.revision = orders.Revision
	p.name(*orders.Plan.Beside)
	p.Log.Info("following a plan", "revision", orders.Revision, "networks", len(orders.Plan.Networks))
}
