"""An exchange's part in the old Linkage, as a sender and as a receiver."""
