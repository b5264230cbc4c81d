export default {
  // Filewarden is an ES module, which Jest loads as it is.
  transform: {},
  testMatch: ['**/with-jest.test.js'],
  testTimeout: 60_000,
};
