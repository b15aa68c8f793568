package quotefile_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile"
)

// corpus loads real quote files, which are not ours to redistribute.
func corpus(t testing.TB, names string) []quotefile.Source {
	t.Helper()
	dir := os.Getenv("CALIBRATE_CORPUS")
	if dir == "" {
		t.Skip("set CALIBRATE_CORPUS to a folder of real quote files")
	}
	var sources []quotefile.Source
	for name := range strings.FieldsSeq(names) {
		source, err := quotefile.Load(filepath.Join(dir, name), nil)
		if err != nil {
			t.Fatal(err)
		}
		sources = append(sources, source)
	}
	return sources
}

// The totals count the files' rows, twice where calls and puts share one. The
// vols bracket what each market's median was, and catch a wrong unit or scale.
func TestCorpusIsReadAndAccountedFor(t *testing.T) {
	for _, test := range []struct {
		files, flags    string
		total, atLeast  int
		exercise        market.Exercise
		forward         float64 // of the first quote, to 15%
		lowVol, highVol float64
	}{
		{"dax_2002-07-05.csv", "filter=none", 104, 104, market.European, 4470, 0.25, 0.35},
		{"cboe_old_spx_2011-01-24.csv", "", 2 * 960, 400, market.European, 1290, 0.15, 0.25},
		{"cboe_new_spx_2023-02-07.csv", "", 2 * 9481, 5000, market.European, 4160, 0.15, 0.25},
		{"yfinance_spx_2026-01-30.csv", "", 17107, 6000, market.European, 6940, 0.12, 0.2},
		{"yfinance_nvda_2024-11-12_calls.csv yfinance_nvda_2024-11-12_puts.csv", "", 1256 + 1157, 300, market.American, 148, 0.45, 0.65},
		{"optionmetrics_goog_2013-08-14.csv", "", 3638, 400, market.American, 870, 0.17, 0.27},
		{"optionsdx_spy_2022-09-01.csv", "exercise=american", 2 * 4296, 2000, market.American, 396, 0.2, 0.3},
		{"optionsdx_nvda_2016-01_multidate.csv", "exercise=american date=2016-01-04", 2 * 7699, 150, market.American, 32, 0.35, 0.5},
		{"deribit_btc_2024-03-12.csv", "", 1198, 200, market.European, 75000, 0.6, 0.9},
		{"nse_option-chain-ED-NIFTY-21-Aug-2025.csv", "date=2025-08-14", 2 * 88, 25, market.European, 24650, 0.08, 0.14},
		{"hilpisch_es50_2014-09-30.csv", "", 2 * 503, 300, market.European, 3220, 0.14, 0.22},
		{"tidy_spx_T_K_bidask_rate.txt", "", 2 * 280, 150, market.European, 1262, 0.1, 0.18},
		{"semicolon_deccomma_spx_bidask.csv", "spot=4520 rate=0.01", 642, 400, market.European, 4520, 0.13, 0.25},
		{"ivmatrix_spy_moneyness_x_years.csv", "filter=none", 11 * 17, 11 * 17, market.European, 100, 0.22, 0.35},
		{"ivlong_ovdv_sx5e_2026-01-28.csv", "filter=none", 54, 54, market.European, 5990, 0.13, 0.25},
		{"xlsx_spy_chain_2024-03.xlsx", "date=2024-03-07 exercise=american", 4023, 800, market.American, 510, 0.1, 0.2},
	} {
		t.Run(test.files, func(t *testing.T) {
			chain := mustRead(t, test.flags, corpus(t, test.files)...)
			if got := len(chain.Quotes) + len(chain.Dropped); got != test.total || len(chain.Quotes) < test.atLeast {
				t.Errorf("kept %d of %d quotes, want at least %d of %d", len(chain.Quotes), got, test.atLeast, test.total)
			}
			if q := chain.Quotes[0]; q.Exercise != test.exercise || math.Abs(q.Forward/test.forward-1) > 0.15 {
				t.Errorf("the first quote is %+v, want %s with a forward near %g", q, test.exercise, test.forward)
			}
			if vol := medianVol(chain.Quotes); vol < test.lowVol || vol > test.highVol {
				t.Errorf("the median vol is %g, want %g to %g", vol, test.lowVol, test.highVol)
			}
			checkRoundTrip(t, chain.Quotes)
		})
	}
}

// The expected values come from an independent robust regression, on quotes of
// 7 to 1,100 days and at least 5 delta.
func TestCorpusForwardsMatchIndependentOnes(t *testing.T) {
	type point struct{ forward, discount float64 }
	for _, test := range []struct {
		file     string
		quotes   float64
		expiries map[string]point
	}{
		{"cboe_old_spx_2011-01-24.csv", 431, map[string]point{"2011-12-17": {1272.5, 0.9955}}},
		{"cboe_new_spx_2023-02-07.csv", 5237, map[string]point{"2023-06-16": {4204.3, 0.9828}, "2023-12-15": {4284.6, 0.9584}}},
		{"yfinance_spx_2026-01-30.csv", 6553, map[string]point{"2026-06-18": {7014.5, 0.9848}, "2026-12-18": {7113.9, 0.9666}}},
	} {
		t.Run(test.file, func(t *testing.T) {
			chain := mustRead(t, "", corpus(t, test.file)...)
			t.Logf("%d quotes", len(chain.Quotes))
			if n := float64(len(chain.Quotes)); math.Abs(n/test.quotes-1) > 0.03 {
				t.Errorf("kept %g quotes, want about %g", n, test.quotes)
			}
			seen := map[string]bool{}
			for _, q := range chain.Quotes {
				want, listed := test.expiries[q.Expiry]
				if listed && !seen[q.Expiry] {
					seen[q.Expiry] = true
					t.Logf("%s: forward %.2f, discount %.5f", q.Expiry, q.Forward, q.Discount)
				}
				if listed && (math.Abs(q.Forward/want.forward-1) > 0.0005 || math.Abs(q.Discount-want.discount) > 0.003) {
					t.Fatalf("%s: forward %g and discount %g, want %v", q.Expiry, q.Forward, q.Discount, want)
				}
			}
			if len(seen) != len(test.expiries) {
				t.Errorf("found the expiries %v, want those of %v", seen, test.expiries)
			}
		})
	}
}

func BenchmarkReadCorpus(b *testing.B) {
	for _, file := range []string{"cboe_new_spx_2023-02-07.csv", "yfinance_spx_2026-01-30.csv"} {
		b.Run(file, func(b *testing.B) {
			sources := corpus(b, file)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := quotefile.Read(sources, quotefile.Config{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
