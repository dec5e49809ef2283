package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/client"
	"github.com/tailsim/tailsim/internal/output/render"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

func init() { register(groupCluster, newClusterCommand) }

func newClusterCommand() *cobra.Command {
	cmd := newStatusCommand()
	cmd.Use, cmd.Short, cmd.Args = "cluster", "Show and change the coordinators; credentials, backups and recovery", knownCommand
	cmd.Long = "Without a further command, `tailsim cluster` shows the members, the leader and the workers."
	cmd.AddCommand(newStatusCommand(), newAddCommand(), newRemoveCommand(), newCredentialsCommand(),
		newBackupCommand(), newRestoreCommand(), newRecoverCommand())
	return cmd
}

// withCluster is backend.with for the cluster service.
func (b *backend) withCluster(cmd *cobra.Command, use func(pb.ClusterServiceClient) error) error {
	return b.with(cmd, func(c *client.Client) error { return use(pb.NewClusterServiceClient(c.Conn())) })
}

func newStatusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "status",
		Short:             "Show the members, the leader and the workers",
		Long:              "Show the members, the leader and the workers. The exit status is 1 if there is no leader.",
		Example:           "  tailsim cluster --server node1,node2,node3 --credentials secrets/client",
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	format := addFormatFlag(cmd, formatJSON)
	backend := addBackend(cmd, defaultServer)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return backend.withCluster(cmd, func(service pb.ClusterServiceClient) error {
			cluster, err := service.GetCluster(cmd.Context(), &pb.GetClusterRequest{})
			switch {
			case err != nil:
			case format.value == formatJSON:
				err = render.JSON(cmd.OutOrStdout(), cluster)
			default:
				err = render.ClusterTable(cmd.OutOrStdout(), cluster)
			}
			if err == nil && cluster.GetLeader() == "" {
				return errors.New("there is no leader; start the members that are down, or if a majority is gone for good, see `tailsim cluster recover --help`")
			}
			return err
		})
	}
	return cmd
}

func newAddCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add ID=HOST:PORT",
		Short: "Add a coordinator, or change a member's address",
		Long: `First start the new coordinator with an empty data directory, its --node-id, and --peers that name it and all
members. This command then adds it, and returns once it has caught up and has its vote.`,
		Example:           "  tailsim cluster add d=node4:7070 --server node1",
		Args:              takes(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	backend := addBackend(cmd, defaultServer)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id, address, err := parsePeer("the argument", args[0])
		if err != nil {
			return err
		}
		return backend.withCluster(cmd, func(service pb.ClusterServiceClient) error {
			_, err := service.AddMember(cmd.Context(), &pb.AddMemberRequest{Id: id, Address: address})
			if err == nil {
				notef(cmd, "%s is a member. Name it in --peers on the others, and in --server.", id)
			}
			return err
		})
	}
	return cmd
}

func newRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:               "remove ID",
		Short:             "Remove a member, running or not",
		Long:              "Removes a member, unless the running members that remain would be no majority. A leader hands over first.",
		Example:           "  tailsim cluster remove c --server node1",
		Args:              takes(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	backend := addBackend(cmd, defaultServer)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return backend.withCluster(cmd, func(service pb.ClusterServiceClient) error {
			_, err := service.RemoveMember(cmd.Context(), &pb.RemoveMemberRequest{Id: strings.ToValidUTF8(args[0], "?")})
			switch status.Code(err) {
			case codes.OK:
				notef(cmd, "%s is no longer a member. Stop it and delete its data directory.", args[0])
			case codes.NotFound:
				return usagef("%s; `%s` shows the ids", status.Convert(err).Message(), backend.command("cluster"))
			}
			return err
		})
	}
	return cmd
}
