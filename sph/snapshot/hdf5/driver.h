/* An HDF5 file driver that never tells the library of a failed write. A file that HDF5 could not
 * flush can never be closed, and crashes the process at exit. So the driver keeps the cause for its
 * owner, and drops the writes that follow. It takes no file locks, which Lustre often lacks. */
#pragma once

#include <hdf5.h>

struct destination {
  int descriptor; /* of an empty file; the owner opens and closes it */
  int cause;      /* the errno of the first failure, or 0 */
};

/* Negative on failure. Release it with H5FDunregister() once its files are closed. */
hid_t driver_register(void);

/* Creates an HDF5 file in `destination`, which must outlive it. Negative on failure. */
hid_t driver_create_file(hid_t driver, struct destination *destination, const char *name);
