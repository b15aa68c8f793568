package batch

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/calibrate/calibrate/core"
)

// taskScript never varies. Names and flags reach it as arguments, so no shell ever parses them.
const taskScript = `#!/bin/sh
# Arguments: the working folder; the number of shards, or 0 for the closing job; the command.
cd "$1" || exit 1
shards=$2
shift 2
if [ -n "$SLURM_CPUS_ON_NODE" ]; then export GOMAXPROCS="$SLURM_CPUS_ON_NODE"; fi
if [ "$shards" != 0 ]; then set -- "$@" "--shard=$((SLURM_ARRAY_TASK_ID + 1))/$shards"; fi
exec "$@"
`

// defaultShards is well within the 1,001 tasks that an array may have unless a site allows more.
const defaultShards, usualArrayLimit = 100, 1001

// Slurm says how to submit a batch.
type Slurm struct {
	Shards  int      // zero means the default
	Options []string // for sbatch
	// Command returns the command line that runs this batch from a saved survey.
	Command func(survey string) []string
}

// Submission is an array of shards, and the closing job that follows it. That job
// is the whole batch again: it does what a lost task left undone, and writes the summary.
type Submission struct {
	Array   string `json:"array_job"`
	Closing string `json:"closing_job"`
	Shards  int    `json:"shards"`
	Logs    string `json:"logs"`

	waiter *client // of the closing job
}

// Check refuses what sbatch would misread.
func (s Slurm) Check() error {
	for _, option := range s.Options {
		name, _, _ := strings.Cut(option, "=")
		switch {
		case !strings.HasPrefix(name, "--") || name == "--" || strings.ContainsAny(name, " \t"):
			return core.Invalidf("--sbatch %q: give one long option of sbatch at a time, as --sbatch=--time=30", option)
		case slices.Contains([]string{"--array", "--wrap", "--wait", "--test-only"}, name):
			return core.Invalidf("--sbatch %q would undo how the batch is submitted: leave it out; --shards sets the size of the array", option)
		}
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return core.Invalidf("--slurm needs sbatch, which is not on the PATH: run this on a cluster's login node, or use --shard with another scheduler")
	}
	return nil
}

// Submit hands the batch to Slurm. If wait is set, Await must follow.
func (b *Batch) Submit(ctx context.Context, s Slurm, wait bool) (*Submission, error) {
	work, err := os.Getwd()
	if err != nil {
		return nil, err
	}
	logs, err := b.stage()
	if err != nil {
		return nil, err
	}
	sub := &Submission{Logs: logs, Shards: min(cmp.Or(s.Shards, defaultShards), len(b.heads(Shard{})))}
	arguments := func(shards int, log string, own ...string) []string {
		// Of two settings sbatch takes the later, so the user's replace the defaults and not the rest.
		return slices.Concat(
			[]string{"--job-name=calibrate", "--requeue", "--open-mode=append", "--output=" + logPattern(logs, log)}, s.Options, own,
			[]string{"--parsable", filepath.Join(logs, "task.sh"), work, strconv.Itoa(shards)}, s.Command(filepath.Join(logs, "survey")))
	}
	// An interruption waits for the job's number, without which nothing could be cancelled.
	if sub.Array, _, err = sbatch(arguments(sub.Shards, "shard-%A_%a.log", fmt.Sprintf("--array=0-%d", sub.Shards-1))); err != nil {
		if sub.Shards > usualArrayLimit {
			err = fmt.Errorf("%w; most sites allow %d tasks in an array, so lower --shards", err, usualArrayLimit)
		}
		return nil, errors.Join(err, os.RemoveAll(logs))
	}
	closing := []string{"--dependency=afterany:" + sub.Array}
	if wait {
		closing = append(closing, "--wait")
	}
	if sub.Closing, sub.waiter, err = sbatch(arguments(0, "merge-%j.log", closing...)); err != nil || ctx.Err() != nil {
		return nil, errors.Join(err, ctx.Err(), sub.cancel())
	}
	return sub, nil
}

// logPattern keeps Slurm from reading a folder's name as part of the pattern. A
// backslash turns all patterns off, and the jobs then share one log.
func logPattern(folder, pattern string) string {
	if strings.Contains(folder, `\`) {
		return strings.ReplaceAll(folder, `\`, `\\`) + "/all.log"
	}
	return strings.ReplaceAll(folder, "%", "%%") + "/" + pattern
}

// stage writes what the tasks need to a new folder, which also takes their logs.
func (b *Batch) stage() (string, error) {
	parent, err := filepath.Abs(b.Folder.path(slurmFolder))
	if err = cmp.Or(err, os.MkdirAll(b.Folder.path(slurmFolder), 0o777)); err != nil {
		return "", err
	}
	for n := 1; ; n++ {
		folder := Folder(filepath.Join(parent, strconv.Itoa(n)))
		if err := os.Mkdir(string(folder), 0o777); errors.Is(err, os.ErrExist) {
			continue
		}
		return string(folder), cmp.Or(
			folder.write("survey", b.survey.encode),
			folder.write("task.sh", func(w io.Writer) error { _, err := io.WriteString(w, taskScript); return err }))
	}
}

var jobNumber = regexp.MustCompile(`^(\d+)(;.*)?$`)

// client is an sbatch that may still be waiting for its job.
type client struct {
	process *os.Process
	ended   chan error
}

// sbatch returns the job's number as soon as it is known.
func sbatch(arguments []string) (id string, _ *client, err error) {
	var complaint bytes.Buffer
	command := exec.Command("sbatch", arguments...)
	command.Stderr = &complaint
	stdout, err := command.StdoutPipe()
	if err = cmp.Or(err, command.Start()); err != nil {
		return "", nil, fmt.Errorf("cannot run sbatch: %w", err)
	}
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		if match := jobNumber.FindStringSubmatch(lines.Text()); match != nil {
			ended := make(chan error, 1)
			go func() { ended <- command.Wait() }()
			return match[1], &client{command.Process, ended}, nil
		}
	}
	err = cmp.Or(command.Wait(), errors.New("it printed no job number"))
	return "", nil, fmt.Errorf("sbatch refused the job (%w): %s", err, bytes.TrimSpace(complaint.Bytes()))
}

// Await returns when the closing job has ended, well or not. If ctx ends first, it cancels the jobs.
func (b *Batch) Await(ctx context.Context, sub *Submission, since time.Time) error {
	var waiting []*job
	for _, j := range b.jobs {
		if j.Fit == nil && !j.unreadable() {
			waiting = append(waiting, j)
		}
	}
	for total, pause := len(waiting), time.Duration(0); ; {
		select {
		case err := <-sub.waiter.ended: // the folder tells how it went
			if err == nil || !endsSoon(ctx) {
				return nil
			}
			return cmp.Or(sub.cancel(), ctx.Err())
		case <-ctx.Done():
			return cmp.Or(sub.cancel(), ctx.Err())
		case <-time.After(pause):
		}
		began := time.Now()
		waiting = slices.DeleteFunc(waiting, func(j *job) bool {
			info, err := os.Stat(b.Folder.path(j.resultFile()))
			return err == nil && info.ModTime().After(since)
		})
		b.Progress("on Slurm", total-len(waiting), total)
		pause = max(time.Second, 20*time.Since(began)) // go easy on a shared file system
	}
}

// endsSoon allows for Ctrl-C, which goes to sbatch too and may reach it first.
func endsSoon(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return true
	case <-time.After(200 * time.Millisecond):
		return false
	}
}

// cancel takes the closing job first, or the array's end would start it.
func (s *Submission) cancel() error {
	if s.waiter != nil {
		_ = s.waiter.process.Kill() // it asks after its job only now and then, and would linger
	}
	var errs []error
	for _, id := range []string{s.Closing, s.Array} {
		if id == "" {
			continue
		}
		if out, err := exec.Command("scancel", id).CombinedOutput(); err != nil {
			errs = append(errs, fmt.Errorf("cannot cancel job %s (%w): %s", id, err, bytes.TrimSpace(out)))
		}
	}
	return errors.Join(errs...)
}
