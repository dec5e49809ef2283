//go:build chromium

package coordinator_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/tailsim/tailsim/coordinator"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var screenshots = flag.String("screenshots", "", "`folder` in which to save a picture of each page")

// tab is a page in Chromium, which can reach nothing but loopback.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func openTab(t *testing.T, options ...chromedp.ExecAllocatorOption) tab {
	options = append(options, chromedp.DefaultExecAllocatorOptions[:]...)
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.Flag("no-proxy-server", true))
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := tab{t, ctx}
	b.do()
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// await waits until a JavaScript expression is true.
func (b tab) await(expression string) {
	b.t.Helper()
	poll := chromedp.Poll[bool](expression, chromedp.WithPollingInterval(100*time.Millisecond), chromedp.WithPollingTimeout(time.Minute))
	if _, err := chromedp.Run(b.ctx, poll); err != nil {
		text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
		b.t.Fatalf("%s: %v\n%s", expression, err, text)
	}
}

func (b tab) awaitText(text string) {
	b.t.Helper()
	b.await(fmt.Sprintf("document.body.innerText.includes(%q)", text))
}

// forbidMessages fails the test at any message of the console, where errors and breaches of the policy appear.
func (b tab) forbidMessages() {
	ctx, cancel := context.WithCancel(b.ctx)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err == nil {
				b.t.Errorf("the console says: %s", message.Text)
			}
		}
	}()
	b.t.Cleanup(func() {
		cancel()
		<-done
	})
}

// inspect checks a page at the widths of a phone and a desktop.
func (b tab) inspect(name string) {
	b.t.Helper()
	b.await(`getComputedStyle(document.querySelector("nav")).display == "flex"`)
	b.await(`[...document.images].every((image) => image.naturalWidth > 0)`)
	b.await(`performance.getEntriesByType("resource").every((entry) => entry.name.startsWith(location.origin))`)
	b.await(`document.title != "ran"`)
	for _, width := range []int64{375, 1200} {
		b.do(chromedp.EmulateViewport(width, 700))
		b.await(`document.documentElement.scrollWidth <= innerWidth`)
		if *screenshots != "" {
			picture := must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100)))
			if err := os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o600); err != nil {
				b.t.Fatal(err)
			}
		}
	}
}

func TestBrowserFollowsAStudy(t *testing.T) {
	members, sites := startSites(t)
	c, b := members[0], openTab(t)
	b.forbidMessages()
	b.do(chromedp.Navigate(sites[1]))
	b.awaitText("There are no studies")

	c.addWorker(1, nil)
	done := c.wait(c.submit(titled(sweep, "M/M/1/5 against load")))
	id := c.submit(titled(endless, markupTitle))
	b.awaitText(markupTitle)
	b.awaitText("1 of 1")
	b.await(`document.querySelector("td progress").value > 0`)
	b.inspect("overview")

	b.do(chromedp.Navigate(must(chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.querySelector("td a").href`)))))
	b.await(fmt.Sprintf(`document.querySelector("h1").textContent == %q && document.images.length > 0`, markupTitle))
	b.await(`(window.first ??= document.images[0].src) != document.images[0].src`)
	b.inspect("running")

	must(c.CancelStudy(c.ctx, &pb.CancelStudyRequest{Id: id}))
	b.awaitText("Cancelled at")
	b.await(`!document.querySelector("main[data-live]")`)

	report := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(report, must(render.Page(done, "").HTML()), 0o600); err != nil {
		t.Fatal(err)
	}
	b.do(chromedp.Navigate("file://" + report))
	b.awaitText("Simulation agrees")
	b.inspect("report")
}

func TestBrowserSaysWhenThePageIsStale(t *testing.T) {
	c, b := start(t, coordinator.Config{}), openTab(t)
	b.do(chromedp.Navigate("http://" + servePages(c.node)))
	b.awaitText("Overview")
	c.node.Close()
	b.awaitText("No news since")
	b.inspect("stale")
}

func TestBrowserKeepsItsPasswordForUpdates(t *testing.T) {
	address, _ := securedPages(t)
	b := openTab(t, chromedp.IgnoreCertErrors) // The test has just made the certificate.
	b.do(chromedp.Navigate("https://me:client@" + address))
	b.await(`(window.first ??= document.querySelector("main")) != document.querySelector("main")`)
	b.awaitText("There are no studies")
}
