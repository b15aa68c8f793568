package plugin

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	goplugin "github.com/hashicorp/go-plugin"
	"github.com/calibrate/calibrate/core"
)

// playHost starts a plugin, by role or path, prints the folder of its socket, and waits to be killed.
func playHost() {
	name := os.Getenv("PLUGIN")
	entry := entryFor(name)
	if entry.Kind = Model; filepath.IsAbs(name) {
		entry = must(File(name))
	}
	model := must(NewHost(entry).Model(context.Background(), entry.Name))
	greet(model.(*remoteModel).plugin.current.runner.folder)
}

// playDeaf tells the mode of its socket's folder, and never sees its input close.
func playDeaf() {
	pulse := must(os.OpenFile(os.Getenv("PULSE"), os.O_WRONLY, 0))
	defer pulse.Close()
	fmt.Fprint(pulse, must(os.Stat(os.Getenv(goplugin.EnvUnixSocketDir))).Mode())
	silence, unused, _ := os.Pipe()
	defer unused.Close()
	os.Stdin = silence
	ServeModel(black{})
}

// playUnlucky is killed before its first handshake.
func playUnlucky() {
	if os.Mkdir(os.Getenv("MARK"), 0o700) == nil {
		_ = must(os.FindProcess(os.Getpid())).Kill()
	}
	ServeModel(black{})
}

// erratic never makes the same first call twice.
type erratic struct{ core.Optimizer }

func (e erratic) Minimize(ctx context.Context, problem core.Problem, search core.Search) (core.Outcome, error) {
	if _, err := problem.Cost(ctx, []float64{0.1 + rand.Float64()}); err != nil {
		return core.Outcome{}, err
	}
	return e.Optimizer.Minimize(ctx, problem, search)
}

// doomed makes a call that is always new, and dies.
type doomed struct{ core.Optimizer }

func (doomed) Minimize(ctx context.Context, problem core.Problem, _ core.Search) (core.Outcome, error) {
	_, _ = problem.Cost(ctx, []float64{0.1 + rand.Float64()})
	panic("no way down")
}
