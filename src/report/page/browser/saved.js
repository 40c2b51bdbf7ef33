// The script of a page that `report --html` wrote.

import { startCharts } from './charts.js';
import { startCopyButtons } from './copy.js';

startCharts();
startCopyButtons();
