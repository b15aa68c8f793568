package plugin

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	gorunner "github.com/hashicorp/go-plugin/runner"
	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/plugin/internal/wire"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
)

const (
	startTimeout = 30 * time.Second
	stopTimeout  = 2 * time.Second
)

// process is a running plugin. Once ready is closed, it has a description or an error.
type process struct {
	name    string
	timeout time.Duration // of one call; zero means none
	runner  *runner
	kill    context.CancelFunc
	client  *goplugin.Client
	stderr  lastWords

	ready       chan struct{}
	description *wire.Description
	conn        *grpc.ClientConn
	model       wire.ModelClient
	optimizer   wire.OptimizerClient
	err         error

	lost, hung atomic.Bool
	fault      func() *fault // tells how a process that was ready came to be lost, and ends it
	stop       func()
}

// launch starts a plugin in the background. A restart must give the description
// that is expected. Once the process has been stopped, it calls forget.
func launch(entry Entry, expected *wire.Description, timeout time.Duration, forget func(*process)) *process {
	life, kill := context.WithCancel(context.Background())
	p := &process{name: entry.Name, timeout: timeout, runner: newRunner(life, entry), kill: kill, ready: make(chan struct{})}
	p.fault, p.stop = sync.OnceValue(p.autopsy), sync.OnceFunc(func() {
		p.end()
		forget(p)
	})
	p.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  handshake,
		Plugins:          goplugin.PluginSet{servicesName: &services{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		Logger:           hclog.NewNullLogger(),
		Stderr:           &p.stderr,
		SyncStderr:       &p.stderr,
		StartTimeout:     startTimeout,
		GRPCDialOptions: []grpc.DialOption{
			grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
			grpc.WithIdleTimeout(0), // there is no socket to connect to again
		},
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketRoot()},
		// With a runner of ours, go-plugin puts the socket in a folder private to the user.
		RunnerFunc: func(_ hclog.Logger, spec *exec.Cmd, folder string) (gorunner.Runner, error) {
			p.runner.cmd.Env, p.runner.folder = spec.Env, folder
			return p.runner, nil
		},
	})
	go func() {
		defer close(p.ready)
		began := time.Now()
		if err := p.connect(life, expected); err != nil {
			p.err = p.failedStart(err, expected != nil, time.Since(began) >= startTimeout)
		}
		// The connection outlasts the socket, so a host that is killed leaves nothing behind.
		_ = os.RemoveAll(p.runner.folder)
	}()
	return p
}

// failedStart is a fault if another start may do better: the plugin has served
// before, or was killed on its way up.
func (p *process) failedStart(err error, servedBefore, timedOut bool) error {
	p.kill()
	end := p.runner.awaitEnd()
	killed := errors.Is(err, errUnreachable) || end != nil && !end.Exited() && p.runner.greeting.text() == ""
	what := fmt.Sprintf("plugin %s did not start: %v", p.name, p.runner.diagnose(err))
	if !servedBefore && (timedOut || !killed) {
		return errors.New(what + p.stderr.quoted())
	}
	p.lost.Store(true)
	go p.stop()
	return &fault{what: what, lastWords: p.stderr.quoted(), strikes: 1}
}

// socketRoot is the temporary folder, unless that leaves too little of the 104
// bytes that a socket's path may have.
func socketRoot() string {
	if root := os.TempDir(); len(root) <= 60 || runtime.GOOS == "windows" {
		return root
	}
	return "/tmp"
}

var errUnreachable = errors.New("it does not answer on its socket")

func (p *process) connect(ctx context.Context, expected *wire.Description) error {
	protocol, err := p.client.Client()
	if err != nil {
		return err
	}
	dispensed, err := protocol.Dispense(servicesName)
	if err != nil {
		return err
	}
	p.conn = dispensed.(*grpc.ClientConn)
	p.model, p.optimizer = wire.NewModelClient(p.conn), wire.NewOptimizerClient(p.conn)
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	switch p.description, err = wire.NewPluginClient(p.conn).Describe(ctx, &wire.Empty{}); {
	case status.Code(err) == codes.Unavailable:
		return fmt.Errorf("%w: %s", errUnreachable, status.Convert(err).Message())
	case err != nil:
		return fmt.Errorf("it gave no description: %s", status.Convert(err).Message())
	case p.description.Kind == nil:
		return errors.New("it describes neither a model nor an optimizer")
	case expected != nil && !proto.Equal(p.description, expected):
		return errors.New("its description has changed since this run began")
	}
	return nil
}

// end gives a plugin that serves a moment to end by itself.
func (p *process) end() {
	p.lost.Store(true)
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
}

// timed makes gRPC calls, kills a plugin that takes too long over them, and explains their error.
func (p *process) timed(ctx context.Context, calls func() error) error {
	if p.timeout > 0 {
		defer time.AfterFunc(p.timeout, p.abandon).Stop()
	}
	return p.explain(ctx, calls())
}

func (p *process) abandon() {
	p.hung.Store(true)
	p.kill()
	_ = p.conn.Close() // in case it cannot be killed
}

var errUnimplemented = errors.New("it does not implement a call that its description promises")

// explain turns the error of a call into the one that the same call would give
// in process, or into a fault.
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
	case codes.Unavailable, codes.Canceled:
		return p.fault()
	default:
		return fmt.Errorf("plugin %s: %s", p.name, state.Message())
	}
}

func (p *process) autopsy() *fault {
	hung := p.hung.Load()
	p.lost.Store(true)
	f := &fault{what: fmt.Sprintf("plugin %s ended unexpectedly", p.name), strikes: 1}
	switch end := p.runner.awaitEnd(); {
	case hung:
		f.what, f.strikes = fmt.Sprintf("plugin %s did not answer within the --plugin-timeout of %v", p.name, p.timeout), 2
	case end != nil:
		f.what += fmt.Sprintf(" (%v)", end)
	}
	p.kill()
	p.stop()
	f.lastWords = p.stderr.quoted()
	return f
}
