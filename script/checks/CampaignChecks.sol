// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {AmountChecks} from "./AmountChecks.sol";
import {Descriptions} from "./Descriptions.sol";
import {Reads} from "./Reads.sol";
import {Units} from "./Units.sol";
import {StdConstants} from "forge-std/StdConstants.sol";

/// @notice Warnings of a campaign's settings. Each function returns a warning, or "".
/// @dev It mirrors ts-scripts/feeds/campaign/warnings.ts.
library CampaignChecks {
    uint256 private constant SHORTEST = 1 hours;
    uint256 private constant LONGEST = 366 days;
    string private constant REBASING_SYMBOLS = "ampl,eeth,oeth,ousd,sohm,steth,usd+,usdb,usdm,usdn";

    function goal(uint256 goalUsd) internal pure returns (string memory) {
        return AmountChecks.goal("GOAL_USD", goalUsd);
    }

    function minimum(uint256 minimumUsd, uint256 goalUsd) internal pure returns (string memory warning) {
        warning = AmountChecks.usd("MINIMUM_USD", minimumUsd);
        if (bytes(warning).length != 0 || minimumUsd <= goalUsd) return warning;
        return "MINIMUM_USD is above GOAL_USD, so the least payment is more than the whole goal.";
    }

    function duration(uint256 time) internal pure returns (string memory) {
        if (time >= SHORTEST && time <= LONGEST) return "";
        string memory effect = time < SHORTEST
            ? "which leaves little time to pay. In a duration, m is minutes and d is days."
            : "and funders cannot take a refund before it unless the beneficiary cancels.";
        return string.concat("DEADLINE is ", Units.duration(time), " away, ", effect);
    }

    /// @dev It looks for the views of Lido's, Aave's and Origin's tokens. Use it outside a broadcast.
    function rebasing(address token) internal returns (string memory) {
        string memory symbol = Reads.text(token, "symbol()");
        bool rebases = Descriptions.isOneOf(StdConstants.VM.toLowercase(symbol), REBASING_SYMBOLS)
            || Reads.reply(token, abi.encodeWithSignature("sharesOf(address)", token)).length >= 32
            || Reads.reply(token, abi.encodeWithSignature("scaledBalanceOf(address)", token)).length >= 32
            || Reads.has(token, "rebasingCreditsPerToken()");
        if (!rebases) return "";
        return string.concat(
            symbol,
            " seems to rebase. If its balances fall, the last funders cannot get a whole refund. Take its wrapped form."
        );
    }
}
