package plugin

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"strconv"
)

// runner starts a plugin for go-plugin. The stock one hands the plugin the
// host's standard input; this one hands it a pipe whose closing ends it.
type runner struct {
	cmd            *exec.Cmd
	stdout, stderr io.ReadCloser
}

func newRunner(command, env []string) (*runner, error) {
	r := &runner{cmd: exec.Command(command[0], command[1:]...)}
	r.cmd.Env = env
	// The command holds this pipe open until it has been waited for.
	_, stdinErr := r.cmd.StdinPipe()
	var stdoutErr, stderrErr error
	r.stdout, stdoutErr = r.cmd.StdoutPipe()
	r.stderr, stderrErr = r.cmd.StderrPipe()
	return r, errors.Join(stdinErr, stdoutErr, stderrErr)
}

func (r *runner) Start(context.Context) error     { return r.cmd.Start() }
func (r *runner) Wait(context.Context) error      { return r.cmd.Wait() }
func (r *runner) Stdout() io.ReadCloser           { return r.stdout }
func (r *runner) Stderr() io.ReadCloser           { return r.stderr }
func (r *runner) Name() string                    { return r.cmd.Path }
func (r *runner) Diagnose(context.Context) string { return "" }

func (r *runner) ID() string {
	if r.cmd.Process == nil {
		return ""
	}
	return strconv.Itoa(r.cmd.Process.Pid)
}

func (r *runner) Kill(context.Context) error {
	if r.cmd.Process == nil {
		return nil
	}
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
