export interface Observations {
  version: 1;
}
