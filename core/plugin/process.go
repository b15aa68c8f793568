package plugin

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	gorunner "github.com/hashicorp/go-plugin/runner"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin/internal/wire"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const startTimeout = 30 * time.Second

// process is a running plugin. Once ready is closed, it has a model, an
// optimizer or an error.
type process struct {
	name   string
	client *goplugin.Client
	stderr lastWords

	ready     chan struct{}
	model     core.Model
	optimizer core.Optimizer
	err       error
}

// launch starts a plugin in the background.
func launch(entry Entry) *process {
	p := &process{name: entry.Name, ready: make(chan struct{})}
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{servicesName: &services{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		Stderr:           &p.stderr,
		SyncStderr:       &p.stderr,
		StartTimeout:     startTimeout,
		GRPCDialOptions:  []grpc.DialOption{grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window)},
		// With a runner of ours, go-plugin puts the socket in a folder private to the user.
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, _ string) (gorunner.Runner, error) {
			return newRunner(entry.Command, spec.Env)
		},
	})
	go func() {
		defer close(p.ready)
		if err := p.connect(); err != nil {
			p.err = fmt.Errorf("plugin %s did not start: %w%s", p.name, err, p.stderr.quoted())
		}
	}()
	return p
}

func (p *process) connect() error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	dispensed, err := protocol.Dispense(servicesName)
	if err != nil {
		return err
	}
	conn := dispensed.(*grpc.ClientConn)
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	description, err := wire.NewPluginClient(conn).Describe(ctx, &wire.Empty{})
	if info := description.GetModel(); info != nil {
		p.model = &remoteModel{p, wire.NewModelClient(conn), modelInfoFromWire(info)}
	}
	if info := description.GetOptimizer(); info != nil {
		p.optimizer = &remoteOptimizer{p, wire.NewOptimizerClient(conn), optimizerInfoFromWire(info)}
	}
	return err
}

func (p *process) stop() {
	<-p.ready
	p.client.Kill()
}

// explain turns the error of a call into the one that the same call would give
// in process, or tells how the plugin died.
func (p *process) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	switch state := status.Convert(err); state.Code() {
	case codes.InvalidArgument:
		return &core.InputError{Message: state.Message()}
	case codes.Unavailable:
		// Its last words may still be on their way.
		for deadline := time.Now().Add(time.Second); !p.client.Exited() && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
		return fmt.Errorf("plugin %s ended unexpectedly%s", p.name, p.stderr.quoted())
	default:
		return fmt.Errorf("plugin %s: %s", p.name, state.Message())
	}
}

// lastWords keeps the end of what a plugin writes to standard error.
type lastWords struct {
	sync.Mutex
	text []byte
}

func (w *lastWords) Write(data []byte) (int, error) {
	const kept = 4096
	w.Lock()
	defer w.Unlock()
	w.text = append(w.text, data...)
	w.text = w.text[max(len(w.text)-kept, 0):]
	return len(data), nil
}

func (w *lastWords) quoted() string {
	w.Lock()
	defer w.Unlock()
	if text := strings.TrimSpace(string(w.text)); text != "" {
		return "; its last words:\n" + text
	}
	return ""
}
