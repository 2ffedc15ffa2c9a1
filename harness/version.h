/* The release. The packaging scripts read it from this line too. */
#ifndef HARNESS_VERSION_H
#define HARNESS_VERSION_H

#define HEAPLAB_VERSION "1.0.0"

#endif
