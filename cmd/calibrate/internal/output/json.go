package output

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"

	"github.com/calibrate/calibrate/core"
)

// JSON writes one indented document.
func JSON(w io.Writer, value any) error {
	switch v := value.(type) {
	case *core.Result:
		if rest := *v; len(v.Quotes) > quotesAtOnce {
			rest.Quotes = nil
			return streamQuotes(w, &rest, v.Quotes)
		}
	case *core.Valuation:
		if rest := *v; len(v.Quotes) > quotesAtOnce {
			rest.Quotes = nil
			return streamQuotes(w, &rest, v.Quotes)
		}
	}
	return newEncoder(w, "").Encode(value)
}

// quotesAtOnce is the most that are left to the encoder, which holds several copies of all that it writes.
const quotesAtOnce = 2000

func newEncoder(w io.Writer, margin string) *json.Encoder {
	encoder := json.NewEncoder(w)
	encoder.SetIndent(margin, "  ")
	encoder.SetEscapeHTML(false)
	return encoder
}

// streamQuotes writes the rest of a document, with the quotes in place of its null ones.
func streamQuotes(w io.Writer, rest any, quotes []core.PricedQuote) error {
	const member, margin = "\n  \"quotes\": ", "    "
	var document, item bytes.Buffer
	if err := newEncoder(&document, "").Encode(rest); err != nil {
		return err
	}
	before, after, _ := bytes.Cut(document.Bytes(), []byte(member+"null"))
	out, encoder := bufio.NewWriter(w), newEncoder(&item, margin)
	_, _ = out.Write(before) // Flush reports any error
	separator := member + "["
	for i := range quotes {
		item.Reset()
		if err := encoder.Encode(&quotes[i]); err != nil {
			return err
		}
		_, _ = out.WriteString(separator + "\n" + margin)
		_, _ = out.Write(bytes.TrimSpace(item.Bytes()))
		separator = ","
	}
	_, _ = out.WriteString("\n  ]")
	_, _ = out.Write(after)
	return out.Flush()
}
