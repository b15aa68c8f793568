package output

import (
	"bytes"
	"cmp"
	"testing"

	"github.com/calibrate/calibrate/core"
)

func TestStreamedQuotesGiveTheSameJSON(t *testing.T) {
	quotes := make([]core.PricedQuote, quotesAtOnce+1)
	for i := range quotes {
		quotes[i].Line, quotes[i].Greeks = i, &core.Greeks{}
	}
	decoy := &core.Provenance{Settings: map[string][]string{"quotes": nil}}
	for _, value := range []any{&core.Result{Quotes: quotes, Reason: "\n  \"quotes\": null", Provenance: decoy}, &core.Valuation{Quotes: quotes}} {
		var got, want bytes.Buffer
		if err := cmp.Or(JSON(&got, value), newEncoder(&want, "").Encode(value)); err != nil || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("a %T gave the error %v, and %d bytes that differ from the encoder's %d", value, err, got.Len(), want.Len())
		}
	}
}
