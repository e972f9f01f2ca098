// The editor in two real windows. Its suites share the windows, since starting them is slow.

import './editor/input.js';
import './editor/together.js';
import './editor/tools.js';
import './editor/review.js';
import './editor/size.js';
import './editor/saving.js';
