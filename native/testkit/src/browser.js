const assert = require('node:assert/strict');
const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { chromium } = require('playwright-core');

(async () => {
  const executablePath = process.env.PATH.split(delimiter).map(folder => join(folder, 'chromium')).find(existsSync);
  assert.ok(executablePath, 'the tests need `chromium` on the PATH');
  const browser = await chromium.launch({ executablePath });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 } });
    const address = pathToFileURL(process.argv[2]).href;
    const faults = [];
    page.on('pageerror', error => faults.push(error.stack));
    page.on('console', message => message.type() === 'error' && faults.push(message.text()));
    page.on('request', request => request.url() !== address && !request.url().startsWith('data:') && faults.push(request.url()));
    await page.goto(address);
    assert.deepEqual(faults, []);
    /* script */
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
  }
})();
