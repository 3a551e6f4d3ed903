// The SMTChecker forgets what it knows at assembly, at a call to unknown code and at a write through a storage
// pointer. So it is given Campaign's own source with those parts replaced, by the edits below.

/** @typedef {[from: string | RegExp, to: string]} Edit */

/** Functions that write no storage of the campaign. */
const leftOut = [
  'getSettings',
  'getStatus',
  'getContribution',
  'getFunders',
  'toUsdDown',
  'toAmountUp',
  '_unitPrice',
  '_permit',
  '_hashOfOtherBalances',
  '_transactionId',
]

/** @type {Edit[]} */
const edits = [
  [/^ *\/\/\/.*\n/gm, ''],
  [new RegExp(`    function (${leftOut.join('|')})\\([^]*?\\n    }\\n`, 'g'), ''],
  [/ {4}receive\(\) external payable \{\s+fund\(0\);\s+\}/, ''],
  [/^.*(_permit\(|otherBalances).*\n/gm, ''],
  // The loop of `initialize`, which only starts the lists of funders.
  [/ *Asset\[\] memory assets.*\n.*\n.*\.newest = END;\n.*\n/, ''],

  // The same code, in a form that the checker follows and the proof can call.
  [/^import \{(?!COIN).*\n/gm, ''],
  [
    'contract Campaign is ICampaign',
    'import {CampaignModel, Math, SafeCast} from "CampaignModel.sol";\nabstract contract Campaign is CampaignModel',
  ],
  [/(?<![.\w])(State|Terms|Asset)\b/g, 'ICampaign.$1'],
  [/\b(external|public payable|private)\b/g, 'internal'],
  [/revert \w+\(.*\);/g, 'require(false);'],
  [/ *(Contribution storage contribution = _contributions\[token\]\[msg\.sender\]);\n/g, ''],
  [/\bcontribution\./g, '_contributions[token][msg.sender].'],
  ['FunderList storage list = _funders[token];', ''],
  [/\blist\./g, '_funders[token].'],

  // What lies outside the contract.
  [/emit (Funded|Claimed|Refunded)\(/g, '_on$1('],
  [/^ *emit .*\n/gm, ''],
  [/CampaignArgs\.read(Terms|Asset)\(/g, '_read$1('],
  [/\(uint256 price.*\n.*valueAt.*/, 'usdValue = _anyUsdValue;'],
  [/_transactionId\(\)/g, '_anyTransactionId'],
  ['msg.sender.code.length == 0', '_anyAnswer'],
  ['SafeERC20.safeTransferFrom(IERC20(token), msg.sender, address(this), amount)', '_transferIn(token)'],
  [
    /if \(token == COIN\) Address.sendValue\(payable\(recipient\), amount\);\s+else .*recipient, amount\);/,
    '_transferOut(token, amount);',
  ],
  ['token == COIN ? address(this).balance : IERC20(token).balanceOf(address(this))', '_balanceOf(token)'],
]

/**
 * @param {string} source
 * @param {Edit} edit
 */
export function applyEdit(source, [from, to]) {
  const result = source.replace(from, to)
  if (result === source) {
    throw new Error(`Campaign.sol has no match for ${from}. Update the edit in ts-scripts/toolchain/proof/.`)
  }
  return result
}

/** @param {string} source The text of Campaign.sol. */
export function rewriteForProof(source) {
  return edits.reduce(applyEdit, source)
}
