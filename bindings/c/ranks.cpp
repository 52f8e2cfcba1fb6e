// The calls that need MPI. They stand alone, so that a program without them does not link MPI.
#include "objects.hpp"

#ifdef CURVI_C_HAS_MPI
#include <curvi/mpi.hpp>
#endif

using namespace curvi;
using namespace curvi::detail::c_api;

namespace {

curvi_status distribute(const char* function, curvi_domain whole, [[maybe_unused]] int communicator,
                        [[maybe_unused]] const int* ranks, int buffers, curvi_domain* domain) {
  return create(function, domain, [&]() -> std::shared_ptr<DomainObject> {
    checked_choice(buffers, CURVI_BUFFERS_STAGED, "the kind of buffers");
    const Domain given = object_of<DomainObject>(whole, "the domain")->domain;
#ifdef CURVI_C_HAS_MPI
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (started == 0 || ended != 0) refuse("MPI is not running");
    MPI_Comm own = MPI_Comm_f2c(communicator);
    if (own == MPI_COMM_NULL || own == MPI_Comm{})
      refuse("the handle of the communicator is null or not valid");
    mpi::Options options;
    options.buffers = static_cast<mpi::Buffers>(buffers);
    if (ranks != nullptr) options.ranks.assign(ranks, ranks + given.topology().blocks().size());
    return std::make_shared<DomainObject>(mpi::distribute(own, given.topology(), options));
#else
    refuse("this curvi was built without MPI");
#endif
  });
}

}  // namespace

curvi_status curvi_domain_distribute_f(curvi_domain whole, int communicator, const int* ranks,
                                       curvi_domain* domain) {
  return distribute(__func__, whole, communicator, ranks, CURVI_BUFFERS_AUTOMATIC, domain);
}

curvi_status curvi_domain_distribute_with_f(curvi_domain whole, int communicator, const int* ranks,
                                            int buffers, curvi_domain* domain) {
  return distribute(__func__, whole, communicator, ranks, buffers, domain);
}
