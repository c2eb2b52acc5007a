//go:build bench && linux

package bench

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// line has a ratio for each of graphCounts.
type line struct {
	name   string
	values []float64
}

// plot draws the lines as SVG, in colours that people with a colour vision deficiency can tell apart.
func plot(lines []line) string {
	const left, right, top, bottom = 50, 430, 40, 250
	colours := []string{"#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"}
	highest := 2.0
	for _, l := range lines {
		highest = max(highest, math.Ceil(slices.Max(l.values)))
	}
	x := func(i int) float64 { return left + (right-left)*(math.Log10(float64(graphCounts[i]))-1)/3 }
	y := func(ratio float64) float64 { return bottom - (bottom-top)*ratio/highest }

	var svg strings.Builder
	write := func(format string, arguments ...any) { fmt.Fprintf(&svg, format+"\n", arguments...) }
	write(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 620 290" font-family="sans-serif" font-size="12">`)
	write(`<rect width="620" height="290" fill="white"/>`)
	write(`<text x="%d" y="20">Time through the gateway over time on the store alone: median of the everyday queries</text>`, left)
	for ratio := 0.0; ratio <= highest; ratio += math.Ceil(highest / 6) {
		write(`<path d="M%d %.1f H%d" stroke="#ddd"/><text x="%d" y="%.1f" text-anchor="end">%.0f×</text>`, left, y(ratio), right, left-8, y(ratio)+4, ratio)
	}
	for i, count := range graphCounts {
		write(`<text x="%.1f" y="%d" text-anchor="middle">%d graphs</text>`, x(i), bottom+20, count)
	}
	for n, l := range lines {
		var points []string
		for i, value := range l.values {
			points = append(points, fmt.Sprintf("%.1f,%.1f", x(i), y(value)))
		}
		colour, row := colours[n%len(colours)], top+20*n
		write(`<polyline points="%s" fill="none" stroke="%s" stroke-width="2"/>`, strings.Join(points, " "), colour)
		write(`<path d="M%d %d h16" stroke="%s" stroke-width="2"/><text x="%d" y="%d">%s</text>`, right+20, row, colour, right+42, row+4, l.name)
	}
	write(`</svg>`)
	return svg.String()
}
