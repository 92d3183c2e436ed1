/* The parts of a report that are built into the program. */
#ifndef PSR_ANALYSIS_REPORT_PAGE_H
#define PSR_ANALYSIS_REPORT_PAGE_H

extern const char psr_page_style[];

/* D3, and the .js files of this folder. */
extern const char psr_page_script[];

#endif
