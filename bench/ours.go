package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/calibrate/calibrate/plugins/heston"
	"golang.org/x/sys/cpu"
)

// kernels lists those that this processor can run.
func kernels() (names []string) {
	if cpu.X86.HasAVX512F {
		names = append(names, "avx512")
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		names = append(names, "avx2")
	}
	return append(names, "go")
}

// repeated is the median time of work, over half a second and after one run to warm up.
func repeated(work func() []float64) timing {
	work()
	var timings []timing
	for begin := time.Now(); time.Since(begin) < time.Second/2; {
		start := time.Now()
		values := work()
		timings = append(timings, timing{time.Since(start).Seconds(), values})
	}
	return median(timings)
}

// pricing includes choosing the grid and factoring, as QuantLib's time does.
func pricing(at core.Params, settings core.Settings) func(context.Context, chain, string) timing {
	return func(ctx context.Context, c chain, kernel string) timing {
		binding := core.Binding{Options: market.Options(c.quotes), Params: at, Settings: settings.Override(core.Settings{"kernel": kernel})}
		return repeated(func() []float64 {
			pricer := must(heston.PDE().Bind(ctx, binding))
			defer func() { check(pricer.Close()) }()
			return must(pricer.Prices(ctx, at.Flat()))
		})
	}
}

// warmFit is the default fit with its standard errors, through plugins that are running.
func warmFit(ctx context.Context, c chain, kernel string) timing {
	catalog := core.Catalog{Models: []string{"heston-fourier", "heston-pde"}, Optimizer: "lm", Mapping: "manifold"}
	var entries []plugin.Entry
	for _, name := range append([]string{catalog.Optimizer, catalog.Mapping}, catalog.Models...) {
		entries = append(entries, plugin.Entry{Name: name, Command: []string{calibrate, "serve-plugin", name}})
	}
	host := plugin.NewHost(entries...)
	defer host.Close()
	catalog.Plugins = host
	task := core.Task{Quotes: c.quotes, Settings: core.Settings{"kernel": kernel}}
	check(catalog.Assemble(ctx, core.Lineup{}, &task))
	if task.CoarseModel != nil {
		task.Settings["coarse.kernel"] = kernel
	}
	return repeated(func() []float64 { return must(core.Fit(ctx, task)).Params.Flat() })
}

func (c chain) fitCommand(kernel string) []string {
	command := []string{calibrate, "fit", c.path, "--set", "kernel=" + kernel}
	for name, value := range c.flags {
		command = append(command, "--"+name, value)
	}
	return command
}

// wholeProcess runs the command as a user would, from its start to its exit.
func wholeProcess(ctx context.Context, c chain, kernel string) timing {
	command := c.fitCommand(kernel)
	var result core.Result
	check(json.Unmarshal(must(exec.CommandContext(ctx, command[0], append(command[1:], "--json")...).Output()), &result))
	return repeated(func() []float64 {
		check(exec.CommandContext(ctx, command[0], command[1:]...).Run())
		return result.Params.Flat()
	})
}

// peakMegabytes adds up the peak resident memory of a command and of its children.
// It counts the pages that they share once for each.
func peakMegabytes(ctx context.Context, command []string) (sum float64) {
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	check(cmd.Start())
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	peaks := map[string]float64{}
	for {
		select {
		case err := <-done:
			check(err)
			for _, kilobytes := range peaks {
				sum += kilobytes / 1024
			}
			return sum
		case <-time.After(time.Millisecond):
			for _, pid := range family(fmt.Sprint(cmd.Process.Pid)) {
				peaks[pid] = max(peaks[pid], peakKilobytes(pid))
			}
		}
	}
}

// family and peakKilobytes ignore errors, as a process may end at any moment.
func family(pid string) []string {
	pids := []string{pid}
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		pids = append(pids, strings.Fields(string(children))...)
	}
	return pids
}

func peakKilobytes(pid string) (kilobytes float64) {
	status, _ := os.ReadFile("/proc/" + pid + "/status")
	if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
		_, _ = fmt.Sscan(rest, &kilobytes)
	}
	return kilobytes
}
