package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupRemote, newListCommand) }

func newListCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "list",
		Short:             "List a coordinator's studies, newest first",
		Example:           "  tailsim list --limit 10 --server host:7070",
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	format := addFormatFlag(cmd, formatJSON, formatCSV)
	backend := addBackend(cmd, defaultServer)
	limit := cmd.Flags().Uint32("limit", 0, "list only the newest `N` (default: all)")
	completeFlag(cmd, "limit")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return backend.with(cmd, func(c *client.Client) error {
			studies, err := listStudies(cmd.Context(), c, int(*limit))
			switch w := cmd.OutOrStdout(); {
			case err != nil:
				return err
			case format.value == formatJSON:
				return render.JSON(w, &pb.ListStudiesResponse{Studies: studies})
			case format.value == formatCSV:
				return render.ListCSV(w, studies)
			case len(studies) == 0:
				notef(cmd, "There are no studies at %s; `tailsim submit` starts one.", backend.server)
				return nil
			default:
				return render.ListTable(w, studies, render.Layout{Width: pageWidth(w)})
			}
		})
	}
	return cmd
}

// listStudies reads pages until it has the limit; zero means all.
func listStudies(ctx context.Context, c *client.Client, limit int) (studies []*pb.Study, err error) {
	for request := (&pb.ListStudiesRequest{}); ; {
		page, err := c.ListStudies(ctx, request)
		if err != nil {
			return nil, err
		}
		studies = append(studies, page.GetStudies()...)
		if limit > 0 && len(studies) >= limit {
			return studies[:limit], nil
		}
		if request.PageToken = page.GetNextPageToken(); request.GetPageToken() == "" {
			return studies, nil
		}
	}
}

// completeID offers the newest studies, if the coordinator answers before the user loses patience.
func (b *backend) completeID(cmd *cobra.Command, args []string, typed string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	const patience, mostOffered = 500 * time.Millisecond, 100
	ctx, cancel := context.WithTimeout(cmd.Context(), patience)
	defer cancel()
	// A completion has nowhere to report an error.
	_ = readEnvironment(cmd.Flags())
	_ = b.with(cmd, func(c *client.Client) error {
		studies, err := listStudies(ctx, c, mostOffered)
		for _, study := range studies {
			if id := render.Plain(study.GetId()); strings.HasPrefix(id, typed) && !slices.Contains(args, id) {
				ids = append(ids, cobra.CompletionWithDesc(id, render.Plain(study.GetSpec().GetTitle())))
			}
		}
		return err
	})
	return ids, cobra.ShellCompDirectiveNoFileComp
}
