// The Communicator for MPI, in which an error on one rank is thrown on all.
//
// Every collective call starts with share_failures, a reduction in which each rank says whether it
// has failed. A rank that fails sends every other rank a failure notice, and goes straight to
// share_failures. The notice wakes the ranks that wait for a message, and they go there too. So a
// halo exchange needs no collective call.
#pragma once

#include "mpi/channel.hpp"

namespace curvi::detail {

class MpiCommunicator final : public Communicator {
 public:
  MpiCommunicator(MPI_Comm comm, const mpi::Options& options);
  ~MpiCommunicator() override;

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  const void* mpi_comm() const override { return static_cast<const void*>(&comm_); }

  Bytes gather(const Bytes& own) override;
  std::vector<Bytes> all_to_all(const std::vector<Bytes>& for_ranks) override;
  void reduce(std::vector<double>& values, Reduction how) override;

  bool needs_host_staging(bool on_host) const override;
  int new_tag() override;
  std::unique_ptr<PendingMessages> post(int tag, const std::vector<Message>& sends,
                                        const std::vector<Message>& receives,
                                        const std::shared_ptr<void>& memory) override;
  void abandon(const std::string& why) override;

 private:
  class Messages;

  /// Throws if any rank has failed; `why` is set if this one has.
  void share_failures(const std::string* why = nullptr);
  void require_alive() const;
  /// Waits for the requests. Returns false at once if a failure notice arrives.
  bool wait_for(std::vector<MPI_Request>& requests);

  std::shared_ptr<Channel> channel_;
  MPI_Comm comm_;
  int rank_;
  int size_;
  mpi::Buffers buffers_;
  double patience_;
  int largest_tag_;
  int tags_ = 0;
  int exceptions_;
  std::string failure_;  ///< Empty for as long as no rank has failed.
};

}  // namespace curvi::detail
