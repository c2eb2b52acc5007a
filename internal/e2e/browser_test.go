package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"sparqlgate/internal/testbed"
)

// browser is a headless Chromium that shows one gateway's console.
type browser struct {
	t   *testing.T
	ctx context.Context
}

// openConsole starts Chromium, which can reach nothing but loopback. An uncaught error of the page fails the test.
func openConsole(t *testing.T, gateway string, extra ...chromedp.ExecAllocatorOption) browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.DisableGPU, chromedp.WindowSize(1280, 900), chromedp.UserDataDir(testbed.SharedDir(t)),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // Chromium's sandbox does not start as root
		chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), append(options, extra...)...)
	t.Cleanup(stop)
	return browser{t, ctx}.newTab(gateway)
}

// newTab shows the console in a further tab, which shares the browser's cookies.
func (b browser) newTab(gateway string) browser {
	t := b.t
	t.Helper()
	ctx, closeTab := chromedp.NewContext(b.ctx)
	t.Cleanup(closeTab)

	b.ctx = ctx
	b.do(chromedp.Navigate(gateway + "/admin/console"))
	evaluate[bool](b, `window.faults = [],
		["error", "unhandledrejection", "securitypolicyviolation"].every((name) =>
			!addEventListener(name, (event) => faults.push(name + ": " + (event.message ?? event.reason ?? event.violatedDirective))))`)
	t.Cleanup(func() {
		if faults := evaluate[[]string](b, "window.faults ?? []"); len(faults) > 0 {
			t.Errorf("the page raised %q", faults)
		}
		if t.Failed() {
			t.Logf("the page shows:\n%s", b.text())
		}
	})
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// evaluate runs a script in the page. Each %s in it takes one of the texts, as a string literal.
func evaluate[T any](b browser, script string, texts ...string) T {
	b.t.Helper()
	literals := make([]any, len(texts))
	for i, text := range texts {
		literals[i], _ = json.Marshal(text)
	}
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](fmt.Sprintf(script, literals...), chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatal(err)
	}
	return value
}

// inReach is where a user can act: nowhere while the page is busy, and only in a dialog while one is open.
const inReach = `(document.querySelector("[aria-busy]") ? null : document.querySelector("dialog[open]") ?? document)`

func (b browser) text() string { return evaluate[string](b, "document.body.innerText") }

// see waits until the page is at rest and shows all the texts, and returns all that it shows.
func (b browser) see(texts ...string) (shown string) {
	b.t.Helper()
	testbed.Eventually(b.t, fmt.Sprintf("the page to show %q", texts), func() bool {
		shown = evaluate[string](b, inReach+` ? document.body.innerText : ""`)
		for _, text := range texts {
			if !strings.Contains(shown, text) {
				return false
			}
		}
		return true
	})
	return shown
}

// click moves the mouse to the link or button of this text or label.
func (b browser) click(label string) {
	b.t.Helper()
	var at []float64
	testbed.Eventually(b.t, "a link or button "+label, func() bool {
		at = evaluate[[]float64](b, `[...`+inReach+`?.querySelectorAll("a, button") ?? []]
			.filter((element) => (element.ariaLabel ?? element.textContent) === %s).slice(0, 1).flatMap((element) => {
				element.scrollIntoView({block: "center"});
				const box = element.getClientRects()[0];
				return [box.x + box.width / 2, box.y + box.height / 2];
			})`, label)
		return len(at) == 2
	})
	b.do(chromedp.MouseClickXY(at[0], at[1]))
}

// open follows a link of the console's own, and waits for the page of that title.
func (b browser) open(title string) {
	b.t.Helper()
	b.click(title)
	b.waitForPage(title)
}

func (b browser) waitForPage(title string) {
	b.t.Helper()
	testbed.Eventually(b.t, "the page "+title, func() bool {
		return evaluate[bool](b, inReach+`?.querySelector("h1")?.textContent === %s`, title)
	})
}

// enter replaces the value of the field that has this label.
func (b browser) enter(label, value string) {
	b.t.Helper()
	testbed.Eventually(b.t, "a field "+label, func() bool {
		return evaluate[bool](b, `[...`+inReach+`?.querySelectorAll("input, textarea, select") ?? []]
			.filter((control) => (control.labels[0]?.textContent ?? control.ariaLabel) === %s).some((control) => {
				control.focus();
				control.value = %s;
				return ["input", "change"].every((name) => control.dispatchEvent(new Event(name)));
			})`, label, value)
	})
}

func (b browser) logIn(user, password string) {
	b.t.Helper()
	b.enter("User name", user)
	b.enter("Password", password)
	b.do(chromedp.KeyEvent("\r"))
}

// tryQuery runs a text as a user, from the page "Try a query".
func (b browser) tryQuery(user, text string) {
	b.t.Helper()
	b.enter("As user", user)
	b.enter("Query or update", text)
	b.click("Run")
}
