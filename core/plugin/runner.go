package plugin

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strconv"
	"time"
)

// runner starts a plugin for go-plugin. The stock one hands the plugin the
// host's standard input; this one hands it a pipe whose closing ends it.
type runner struct {
	cmd            *exec.Cmd
	lifeline       io.Closer
	stdout, stderr io.ReadCloser
	greeting       firstLine
	startErr       error
}

// newRunner prepares a command, which is killed when ctx ends.
func newRunner(ctx context.Context, command []string) *runner {
	r := &runner{cmd: exec.CommandContext(ctx, command[0], command[1:]...)}
	r.cmd.Cancel = func() error { return r.Kill(ctx) }
	var stdinErr, stdoutErr, stderrErr error
	r.lifeline, stdinErr = r.cmd.StdinPipe()
	r.stdout, stdoutErr = r.cmd.StdoutPipe()
	r.stderr, stderrErr = r.cmd.StderrPipe()
	r.startErr = errors.Join(stdinErr, stdoutErr, stderrErr)
	return r
}

func (r *runner) Start(context.Context) error {
	if r.startErr == nil {
		r.startErr = r.cmd.Start()
	}
	return r.startErr
}

func (r *runner) Wait(context.Context) error      { return r.cmd.Wait() }
func (r *runner) Stdout() io.ReadCloser           { return io.NopCloser(io.TeeReader(r.stdout, &r.greeting)) }
func (r *runner) Stderr() io.ReadCloser           { return r.stderr }
func (r *runner) Name() string                    { return r.cmd.Path }
func (r *runner) Diagnose(context.Context) string { return "" }

func (r *runner) ID() string {
	if r.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(r.cmd.Process.Pid)
}

// release asks the plugin to end.
func (r *runner) release() {
	if r.lifeline != nil {
		_ = r.lifeline.Close()
	}
}

func (r *runner) Kill(context.Context) error {
	if r.cmd.Process == nil {
		return nil
	}
	r.release()
	// go-plugin waits for the end of the output, which a child of the plugin may hold open.
	time.AfterFunc(200*time.Millisecond, func() { _, _ = r.stdout.Close(), r.stderr.Close() })
	if err := r.cmd.Process.Kill(); !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	return nil
}

func (r *runner) PluginToHost(network, address string) (string, string, error) {
	return network, address, nil
}

func (r *runner) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}
