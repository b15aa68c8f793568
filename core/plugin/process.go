package plugin

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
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

const (
	startTimeout = 30 * time.Second
	stopTimeout  = 2 * time.Second
)

// process is a running plugin. Once ready is closed, it has a model, an
// optimizer or an error.
type process struct {
	name   string
	runner *runner
	kill   context.CancelFunc
	client *goplugin.Client
	folder string // of its socket
	stderr lastWords

	ready     chan struct{}
	model     core.Model
	optimizer core.Optimizer
	err       error
}

// launch starts a plugin in the background.
func launch(entry Entry) *process {
	life, kill := context.WithCancel(context.Background())
	p := &process{name: entry.Name, runner: newRunner(life, entry.Command), kill: kill, ready: make(chan struct{})}
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{servicesName: &services{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		Stderr:           &p.stderr,
		SyncStderr:       &p.stderr,
		StartTimeout:     startTimeout,
		GRPCDialOptions:  []grpc.DialOption{grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window)},
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketRoot()},
		// With a runner of ours, go-plugin puts the socket in a folder private to the user.
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, folder string) (gorunner.Runner, error) {
			p.runner.cmd.Env, p.folder = spec.Env, folder
			return p.runner, nil
		},
	})
	go func() {
		defer close(p.ready)
		if err := p.connect(life); err != nil {
			p.kill()
			p.err = fmt.Errorf("plugin %s did not start: %w%s", p.name, p.runner.diagnose(err), p.lastWords())
		}
	}()
	return p
}

// socketRoot is the temporary folder, unless that leaves too little of the 104
// bytes that a socket's path may have.
func socketRoot() string {
	if root := os.TempDir(); len(root) <= 60 || runtime.GOOS == "windows" {
		return root
	}
	return "/tmp"
}

func (p *process) connect(ctx context.Context) error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	dispensed, err := protocol.Dispense(servicesName)
	if err != nil {
		return err
	}
	conn := dispensed.(*grpc.ClientConn)
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	description, err := wire.NewPluginClient(conn).Describe(ctx, &wire.Empty{})
	switch model, optimizer := description.GetModel(), description.GetOptimizer(); {
	case err != nil:
		return fmt.Errorf("it gave no description: %s", status.Convert(err).Message())
	case model != nil:
		model.Name = p.name
		p.model = &remoteModel{p, wire.NewModelClient(conn), modelInfoFromWire(model)}
	case optimizer != nil:
		optimizer.Name = p.name
		p.optimizer = &remoteOptimizer{p, wire.NewOptimizerClient(conn), optimizerInfoFromWire(optimizer)}
	default:
		return errors.New("it describes neither a model nor an optimizer")
	}
	return nil
}

func (p *process) kind() Kind {
	if p.model != nil {
		return Model
	}
	return Optimizer
}

// stop gives a plugin that serves a moment to end by itself.
func (p *process) stop() {
	defer p.kill()
	select {
	case <-p.ready:
		p.runner.release()
		defer time.AfterFunc(stopTimeout, p.kill).Stop()
	default:
		p.kill()
		<-p.ready
	}
	p.client.Kill()
	// go-plugin leaves the folder of a command that never ran.
	_ = os.Remove(p.folder)
}

var errUnimplemented = errors.New("it does not implement a call that its description promises")

// explain turns the error of a call into the one that the same call would give
// in process, or tells how the plugin died.
func (p *process) explain(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if deadline, set := ctx.Deadline(); set && time.Until(deadline) <= 0 {
		<-ctx.Done() // the plugin has noticed first
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	switch state := status.Convert(err); state.Code() {
	case codes.InvalidArgument:
		return &core.InputError{Message: state.Message()}
	case codes.Unimplemented:
		return fmt.Errorf("plugin %s: %w: %s", p.name, errUnimplemented, state.Message())
	case codes.Unavailable:
		return fmt.Errorf("plugin %s ended unexpectedly%s", p.name, p.lastWords())
	default:
		return fmt.Errorf("plugin %s: %s", p.name, state.Message())
	}
}

// lastWords quotes a dying plugin, whose output may still be on its way.
func (p *process) lastWords() string {
	for deadline := time.Now().Add(time.Second); p.runner.ID() != "" && !p.client.Exited() && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	return p.stderr.quoted()
}
