// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GuardedFeed} from "../../src/feeds/GuardedFeed.sol";
import {FeedConfig, PriceConverter} from "../../src/libraries/PriceConverter.sol";
import {MockAggregator} from "../../src/testing/MockAggregator.sol";
import {RandomSteps} from "./RandomSteps.sol";

// forge-lint: disable-start(unsafe-typecast)

/// @notice Two feeds update, stop, crash and change their decimals behind two guards, of which one compares them. The
/// handler records each feed's last answer and its time, and counts violations.
contract GuardsHandler is RandomSteps {
    struct Answer {
        int256 dollars;
        uint256 time;
    }

    MockAggregator[2] private feeds;
    Answer[2] private lastAnswers;
    GuardedFeed[2] private guards;
    int256 private market = 2000;

    constructor(bool isReleased) RandomSteps(isReleased) {
        FeedConfig[2] memory configs;
        for (uint256 i; i < 2; ++i) {
            feeds[i] = new MockAggregator(8, 2000e8, "ETH / USD");
            lastAnswers[i] = Answer({dollars: 2000, time: block.timestamp});
            configs[i] = PriceConverter.withMaxAge(feeds[i], i == 0 ? 1 hours : 25 hours);
            (configs[i].minAnswer, configs[i].maxAnswer) = (100e8, 3500e8);
        }
        guards[0] = GuardedFeed(_deploy("GuardedFeed", abi.encode(configs[0], configs[1], 0)));
        guards[1] = GuardedFeed(_deploy("GuardedFeed", abi.encode(configs[0], configs[1], 500)));
    }

    function _act() internal override {
        uint256 which = _below(2);
        uint256 action = _below(100);
        if (action < 40) _update(which, market + int256(_below(20)));
        else if (action < 46) _update(which, int256(_below(200)) - 50);
        else if (action < 56) market = int256(50 + _below(4000));
        else if (action < 62) feeds[which].setCarriedOver();
        else if (action < 66) _changeDecimals(which);
        else skip(_chance(3) ? _below(30 hours) : _below(1 hours));

        _checkGuard(guards[0]);
        _checkGuard(guards[1]);
    }

    function _update(uint256 which, int256 dollars) private {
        feeds[which].setMockPrice(dollars * int256(10) ** feeds[which].decimals());
        lastAnswers[which] = Answer({dollars: dollars, time: block.timestamp});
    }

    function _changeDecimals(uint256 which) private {
        feeds[which].setDecimals(uint8(_below(20)));
        _update(which, market);
    }

    /// @dev A guard never serves a price that is older than either feed's last answer and more than 5% from it.
    function _checkGuard(GuardedFeed guard) private {
        try guard.latestRoundData() returns (uint80 roundId, int256 answer, uint256, uint256 updatedAt, uint80) {
            ++reached[roundId >> 79 == 1 ? "fallback served" : "primary served"];
            for (uint256 i; i < 2; ++i) {
                int256 last = lastAnswers[i].dollars * 1e8;
                bool isFar = answer * 100 > last * 105 || last * 100 > answer * 105;
                if (isFar && updatedAt < lastAnswers[i].time) ++reached["outdated price"];
            }
        } catch {
            ++reached["refusal"];
        }
    }
}
// forge-lint: disable-end(unsafe-typecast)
