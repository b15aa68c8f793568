package plugin_test

import (
	"context"
	"fmt"
	"os"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market/quotefile"
	"github.com/calibrate/calibrate/core/plugin"
	"github.com/calibrate/calibrate/plugins/heston"
)

// This fits a chain with the model in one subprocess and the optimizer in another.
func Example() {
	// Here the test binary plays both. Discover and File give the entries of real plugins.
	host := plugin.NewHost(
		plugin.Entry{Name: "heston-fourier", Command: []string{os.Args[0], "play", "heston"}},
		plugin.Entry{Name: "lm", Command: []string{os.Args[0], "play", "lm"}},
	)
	defer host.Close()

	ctx := context.Background()
	source, err := quotefile.Load("../../examples/synthetic-chain.csv", nil)
	check(err)
	chain, err := quotefile.Read([]quotefile.Source{source}, quotefile.Config{})
	check(err)
	model, err := host.Model(ctx, "heston-fourier")
	check(err)
	optimizer, err := host.Optimizer(ctx, "lm")
	check(err)
	result, err := core.Fit(ctx, core.Task{Model: model, Optimizer: optimizer, Quotes: chain.Quotes})
	check(err)
	fmt.Printf("%s at %.3f\n", result.Status, result.Params.Flat())
	// Output: converged at [0.035 2.174 0.055 0.646 -0.681]
}

// This is the whole of a plugin's main. Build it as calibrate-plugin-NAME.
func ExampleServeModel() {
	plugin.ServeModel(heston.Fourier())
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
