"""Who may bid: invitations, operation codes and bans."""
