// Command bench times calibrate and QuantLib in turn on the same work, and prints
// medians. 'make bench' builds both sides and runs it from the repository's root.
// It needs Linux, for taskset and /proc.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

const (
	calibrate = "bin/calibrate"
	quantlib  = "bin/quantlib"
)

func main() {
	only := flag.String("only", "", "a regular expression for the names of the works to run")
	rounds := flag.Int("rounds", 5, "the number of turns that each side takes")
	child := flag.String("child", "", "internal: do our side of this work, with the kernel that follows")
	flag.Parse()
	log.SetFlags(0)
	ctx, wanted := context.Background(), must(regexp.Compile(*only))
	if *child == "" {
		fmt.Println("| Work | Cores | Kernels | QuantLib | calibrate | Ratio | QuantLib's accuracy | Ours |\n|---|---|---|---|---|---|---|---|")
	}
	for _, w := range works() {
		switch {
		case *child == w.name:
			fmt.Println(w.ours(ctx, w.load(), flag.Arg(0)))
		case *child != "" || !wanted.MatchString(w.name):
		case w.real && os.Getenv(corpusVariable) == "":
			log.Printf("skipping %s: %s names no folder with %s", w.name, corpusVariable, w.file)
		default:
			compare(ctx, w, *rounds)
		}
	}
}

// variant is one way to run our side.
type variant struct {
	cores  int
	kernel string
}

func variants(w work) (all []variant) {
	for cores := 1; cores <= min(w.cores, runtime.NumCPU()); cores++ {
		for _, kernel := range kernels() {
			all = append(all, variant{cores, kernel})
		}
	}
	return all
}

// compare gives each side a turn in every round, so that both meet the same load.
func compare(ctx context.Context, w work, rounds int) {
	c, all := w.load(), variants(w)
	peer, ours := []timing{}, make([][]timing, len(all))
	for range rounds {
		peer = append(peer, pinned(ctx, 1, c.table(), append([]string{quantlib, w.peer}, words(w.start(ctx, c).Flat())...)...))
		for k, v := range all {
			ours[k] = append(ours[k], pinned(ctx, v.cores, "", must(os.Executable()), "-child", w.name, v.kernel))
		}
	}
	for k, v := range all {
		a, b := median(peer), median(ours[k])
		fmt.Printf("| %s | %d | %s | %s | %s | %.0f | %s | %s |\n", w.title, v.cores, v.kernel,
			milliseconds(a.seconds), milliseconds(b.seconds), a.seconds/b.seconds, w.accuracy(ctx, c, a.values), w.accuracy(ctx, c, b.values))
	}
	if w.memory {
		defer log.Printf("%s: at most %.0f MB in all its processes", w.title, peakMegabytes(ctx, c.fitCommand("auto")))
	}
}

// timing is what either side prints: seconds, then prices or parameters.
type timing struct {
	seconds float64
	values  []float64
}

func (t timing) String() string {
	return strings.Join(words(append([]float64{t.seconds}, t.values...)), " ")
}

func words(values []float64) (out []string) {
	for _, value := range values {
		out = append(out, strconv.FormatFloat(value, 'g', -1, 64))
	}
	return out
}

// pinned runs a side on the first so many cores.
func pinned(ctx context.Context, cores int, input string, command ...string) timing {
	cmd := exec.CommandContext(ctx, "taskset", append([]string{"--cpu-list", fmt.Sprintf("0-%d", cores-1)}, command...)...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), os.Stderr
	var numbers []float64
	for word := range strings.FieldsSeq(string(must(cmd.Output()))) {
		numbers = append(numbers, must(strconv.ParseFloat(word, 64)))
	}
	return timing{numbers[0], numbers[1:]}
}

func median(timings []timing) timing {
	slices.SortFunc(timings, func(a, b timing) int { return int(1e9 * (a.seconds - b.seconds)) })
	return timings[len(timings)/2]
}

func milliseconds(seconds float64) string {
	if seconds >= 1 {
		return fmt.Sprintf("%.3g s", seconds)
	}
	return fmt.Sprintf("%.3g ms", 1e3*seconds)
}

func check(err error) {
	if err != nil {
		log.Fatal("bench: ", err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
