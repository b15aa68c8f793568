package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// binary is the real program, built once for all tests. root is the checkout.
var binary, root string

func TestMain(m *testing.M) {
	status, err := buildAndRun(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(status)
}

func buildAndRun(m *testing.M) (int, error) {
	folder, err := os.MkdirTemp("", "calibrate-test")
	if err != nil {
		return 1, err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	if root, err = filepath.Abs("../.."); err != nil {
		return 1, err
	}
	if binary = filepath.Join(folder, "calibrate"); runtime.GOOS == "windows" {
		binary += ".exe"
	}
	if out, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		return 1, fmt.Errorf("%w\n%s", err, out)
	}
	return m.Run(), nil
}

func TestScripts(t *testing.T) {
	corpus := os.Getenv("CALIBRATE_CORPUS")
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("TMPDIR", os.TempDir()) // a socket's path must be short
			env.Setenv("ROOT", root)
			env.Setenv("CHAIN", filepath.Join(root, "examples", "synthetic-chain.csv"))
			env.Setenv("REFERENCE", filepath.Join(root, "plugins", "heston", "testdata"))
			env.Setenv("CORPUS", corpus)
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "corpus" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return corpus != "", nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status, "near": near, "between": between, "days": days},
	})
}

// status N COMMAND... runs a command that must exit with status N, and print no Go trace.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] || strings.Contains(ts.ReadFile("stderr"), "goroutine ") {
		ts.Fatalf("exit status %d, want %s with no trace", got, args[0])
	}
}

// near FILE PATH WANT TOLERANCE checks a number in a JSON file. A tolerance such as 0.1% is relative.
func near(ts *testscript.TestScript, _ bool, args []string) {
	want, tolerance := number(ts, args[2]), number(ts, strings.TrimSuffix(args[3], "%"))
	if strings.HasSuffix(args[3], "%") {
		tolerance *= math.Abs(want) / 100
	}
	checkRange(ts, args[0], args[1], want-tolerance, want+tolerance)
}

// between FILE PATH LOW HIGH checks a number in a JSON file.
func between(ts *testscript.TestScript, _ bool, args []string) {
	checkRange(ts, args[0], args[1], number(ts, args[2]), number(ts, args[3]))
}

func checkRange(ts *testscript.TestScript, file, path string, low, high float64) {
	for _, got := range lookUp(ts, file, path) {
		if got < low || got > high {
			ts.Fatalf("%s is %.12g, want %.12g to %.12g", path, got, low, high)
		}
	}
}

// number reads a number, or FILE:PATH for one in a JSON file.
func number(ts *testscript.TestScript, text string) float64 {
	if file, path, ok := strings.Cut(text, ":"); ok {
		return lookUp(ts, file, path)[0]
	}
	value, err := strconv.ParseFloat(text, 64)
	ts.Check(err)
	return value
}

// lookUp follows a path such as params.v0 or quotes.3.strike. In an array, * is every element and length is their count.
func lookUp(ts *testscript.TestScript, file, path string) (numbers []float64) {
	values := make([]any, 1)
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(file)), &values[0]))
	for key := range strings.SplitSeq(path, ".") {
		var next []any
		for _, value := range values {
			next = append(next, members(value, key)...)
		}
		values = next
	}
	for _, value := range values {
		if n, ok := value.(float64); ok {
			numbers = append(numbers, n)
		}
	}
	if len(numbers) == 0 || len(numbers) < len(values) {
		ts.Fatalf("%s has no number at %s", file, path)
	}
	return numbers
}

func members(value any, key string) []any {
	array, isArray := value.([]any)
	switch index, err := strconv.Atoi(key); {
	case isArray && key == "*":
		return array
	case isArray && key == "length":
		return []any{float64(len(array))}
	case isArray && err == nil && index < len(array):
		return []any{array[index]}
	}
	object, _ := value.(map[string]any)
	return []any{object[key]}
}
