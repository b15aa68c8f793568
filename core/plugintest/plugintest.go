// Package plugintest checks that a model or an optimizer keeps the promises of
// package core. It needs to know nothing but what they describe. In a test:
//
//	if err := plugintest.Model(t.Context(), model, nil).Err(); err != nil {
//		t.Fatal(err)
//	}
//
// The command "calibrate plugins verify" runs the same checks on an executable.
package plugintest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/calibrate/calibrate/core"
)

// Report holds every check that was made, in order.
type Report []Check

// Check is the outcome of one check.
type Check struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	// Detail is what was found to hold, what went wrong, or why the check does not apply.
	Detail string `json:"detail"`
}

// Verdict tells how a check ended.
type Verdict string

// The verdicts.
const (
	Passed  Verdict = "pass"
	Failed  Verdict = "fail"
	Skipped Verdict = "skip"
)

// Err describes every failed check. It is nil when there is none.
func (r Report) Err() error {
	var errs []error
	for _, check := range r {
		if check.Verdict == Failed {
			errs = append(errs, fmt.Errorf("%s: %s", check.Name, check.Detail))
		}
	}
	return errors.Join(errs...)
}

// rule is a check that has yet to be made.
type rule struct {
	name, claim string
	test        func(context.Context) error
}

// skip is what a test returns when it does not apply: the reason.
type skip string

func (s skip) Error() string { return string(s) }

// run makes the checks. When one of the basics fails, those after it would only
// repeat the fault, so they are skipped.
func run(ctx context.Context, basics, others []rule) (report Report) {
	var broken string
	for i, r := range slices.Concat(basics, others) {
		check := Check{r.name, Skipped, "it needs the check of " + broken + " to pass"}
		if broken == "" {
			check = r.check(ctx)
		}
		if check.Verdict == Failed && i < len(basics) {
			broken = r.name
		}
		report = append(report, check)
	}
	return report
}

const timeLimit = 2 * time.Minute

// check outlives a plugin that panics or never returns.
func (r rule) check(ctx context.Context) Check {
	ctx, cancel := context.WithTimeoutCause(ctx, timeLimit, fmt.Errorf("it had not finished after %v", timeLimit))
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- guarded(func() error { return r.test(ctx) }) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if reason, skipped := errors.AsType[skip](err); skipped {
		return Check{r.name, Skipped, string(reason)}
	}
	if err != nil {
		return Check{r.name, Failed, err.Error()}
	}
	return Check{r.name, Passed, r.claim}
}

func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("it panicked: %v", cause)
		}
	}()
	return work()
}

// together runs n pieces of work at once, and returns the error of the first that fails.
func together(n int, work func(i int) error) error {
	errs := make(chan error, n)
	for i := range n {
		go func() { errs <- guarded(func() error { return work(i) }) }()
	}
	var first error
	for range n {
		if err := <-errs; first == nil {
			first = err
		}
	}
	return first
}

// checkHeading checks what models and optimizers both describe.
func checkHeading(name, summary string, settings []core.SettingInfo) error {
	if name == "" || summary == "" {
		return errors.New("it needs a name and a summary")
	}
	var names []string
	for _, s := range settings {
		switch {
		case s.Name == "" || slices.Contains(names, s.Name):
			return fmt.Errorf("the setting %q needs a name of its own", s.Name)
		case s.Default != "" && len(s.Choices) > 0 && !slices.Contains(s.Choices, s.Default):
			return fmt.Errorf("the default %s=%s is not among its choices", s.Name, s.Default)
		}
		names = append(names, s.Name)
	}
	return nil
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// within is false for a NaN.
func within(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }

// same allows for rounding alone, as from a sum taken in another order.
func same(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(a, b float64) bool { return within(a, b, 1e-11*(1+math.Abs(a))) })
}
