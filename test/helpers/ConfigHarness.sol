// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {HelperConfig} from "../../script/HelperConfig.s.sol";
import {FeedConfig} from "../../src/libraries/PriceConverter.sol";

/// @dev It has an environment of its own, because `vm.setEnv` would leak into the tests that run beside it.
contract ConfigHarness is HelperConfig {
    mapping(string name => string) private _variables;

    function set(string memory name, string memory value) external {
        _variables[name] = value;
    }

    function amount(string memory name) external view returns (uint256) {
        return _amount(name, 7);
    }

    function flag(string memory name) external view returns (bool) {
        return _flag(name);
    }

    /// @notice The bounds for each case of FEED, MIN_ANSWER and MAX_ANSWER, for comparison with the TypeScript's.
    function boundsOf(string[3][] calldata cases) external returns (uint256[2][] memory bounds) {
        bounds = new uint256[2][](cases.length);
        _variables["MAX_AGE"] = "60";
        for (uint256 i; i < cases.length; ++i) {
            _variables["FEED"] = cases[i][0];
            _variables["MIN_ANSWER"] = cases[i][1];
            _variables["MAX_ANSWER"] = cases[i][2];
            FeedConfig memory config = getFeedConfig();
            bounds[i] = [config.minAnswer, config.maxAnswer];
        }
    }

    function _env(string memory name) internal view override returns (string memory) {
        return _variables[name];
    }
}
