package coordinator

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/coordinator/internal/leader"
	"github.com/tailsim/tailsim/internal/output/render"
	"github.com/tailsim/tailsim/internal/output/webpage"
	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const (
	studiesPerPage = 50
	// pagePatience is how long a page waits for a leader before it says that there is none.
	pagePatience = 10 * time.Second
)

// The live pages only read. Their links are relative, so that they also work under a proxy's prefix.
func init() {
	routes = append(routes, func(c *Coordinator, mux *http.ServeMux) {
		mux.Handle("GET /{$}", pageHandler(c.overviewPage))
		mux.Handle("GET /studies/{id}", pageHandler(c.studyPage))
	})
}

// pageHandler returns a page even with an error, which is then shown on it.
type pageHandler func(*http.Request) (*webpage.Page, error)

func (build pageHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), pagePatience)
	defer cancel()
	page, err := build(r.WithContext(ctx))
	code := http.StatusOK
	if err != nil {
		code = explain(page, err)
	}
	page.Footer = "As of " + time.Now().UTC().Format(time.DateTime) + " UTC, from tailsim " + version.String() + "."
	html, err := page.HTML()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", page.Policy()+"; frame-ancestors 'none'")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(code)
	_, _ = w.Write(html) // The reader has gone.
}

// explain puts an error at the top of a page, and returns its HTTP status.
func explain(page *webpage.Page, err error) (code int) {
	banner := webpage.Banner{Tone: webpage.Bad, Headline: "This page cannot be shown", Text: render.Plain(status.Convert(err).Message())}
	switch status.Code(err) {
	case codes.NotFound:
		code, banner.Headline, banner.Text = http.StatusNotFound, "There is no such study", "It may have been deleted."
	case codes.InvalidArgument:
		code = http.StatusBadRequest
	case codes.Unavailable, codes.DeadlineExceeded:
		code, banner.Headline = http.StatusServiceUnavailable, "No leader answers"
		banner.Text = "Studies are safe, and go on when a majority of the coordinators is running."
	default:
		code = http.StatusInternalServerError
	}
	page.Banners, page.Live = append(page.Banners, banner), code >= http.StatusInternalServerError
	return code
}

func (c *Coordinator) overviewPage(r *http.Request) (*webpage.Page, error) {
	page := &webpage.Page{Title: "Overview", Live: true}
	cluster, err := pb.NewClusterServiceClient(c.inside.Conn()).GetCluster(r.Context(), &pb.GetClusterRequest{})
	if err != nil {
		return page, err
	}
	if page.Sections = render.ClusterSections(cluster); render.Leaderless(cluster) {
		return page, leader.ErrTermOver
	}
	token := strings.ToValidUTF8(r.URL.Query().Get("page"), "?")
	list, err := c.inside.ListStudies(r.Context(), &pb.ListStudiesRequest{PageSize: studiesPerPage, PageToken: token})
	if err != nil {
		return page, err
	}
	if token != "" {
		page.Links = append(page.Links, webpage.Link{Text: "Newest studies", URL: "./"})
	}
	if next := list.GetNextPageToken(); next != "" {
		page.Links = append(page.Links, webpage.Link{Text: "Older studies", URL: "?page=" + url.QueryEscape(next)})
	}
	studies := render.StudiesSection(list.GetStudies(), func(id string) string { return "studies/" + url.PathEscape(id) })
	page.Sections = append([]webpage.Section{studies}, page.Sections...)
	return page, nil
}

func (c *Coordinator) studyPage(r *http.Request) (*webpage.Page, error) {
	back := []webpage.Link{{Text: "Overview", URL: "../"}}
	response, err := c.inside.GetStudy(r.Context(), &pb.GetStudyRequest{Id: strings.ToValidUTF8(r.PathValue("id"), "?")})
	if err != nil {
		return &webpage.Page{Title: "Study", Links: back}, err
	}
	study := response.GetStudy()
	page := render.Page(study, r.URL.Query().Get("against"))
	page.Links, page.Live = back, study.GetState() == pb.StudyState_STUDY_STATE_RUNNING
	return page, nil
}
